// Entering or editing a call. A click on the map only places it; nothing is sent until the form is.

import { act, toast } from "../common/actions.js";
import { get } from "../common/api.js";
import { byId, put, setText } from "../common/dom.js";
import { canAct, onChange, selectCall, selectedCall, state, update } from "../common/state.js";
import { dateDigits, near } from "../common/words.js";

const ID_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"; // None that is misread for another.
const form = byId("call-form");
const fields = form.elements;
const showError = (text) => setText(byId("call-error"), text);
let callId, edited, foundAddress;

export function startCallForm() {
  const { priorities, hospitals } = state.map;
  fields.priority.append(
    ...priorities.map((each) => new Option(`${each.name}, ${each.target_min} min`, each.name)),
  );
  fields.hospital.append(new Option("Any", ""), ...hospitals.map((site) => new Option(site.name, site.id)));
  fields.place.addEventListener("change", pinTypedPlace);
  form.addEventListener("submit", submit);
  byId("new-call").addEventListener("click", beginCall);
  byId("edit-call").addEventListener("click", editCall);
  byId("discard-call").addEventListener("click", () => update({ draft: null }));
  onChange(() => put(form, "hidden", !state.draft));
  onChange(() => setText(byId("place-near"), near(state.draft ?? {})));
}

export function beginCall() {
  if (!canAct()) return;
  if (!state.draft) {
    form.reset();
    showError("");
    [callId, edited] = [newId(), null];
    label("New call", "Enter call");
  }
  update({ draft: state.draft ?? {}, tab: "call" });
  fields.place.focus();
}

function label(title, verb) {
  setText(byId("call-form-title"), title);
  setText(byId("enter-call"), verb);
}

async function editCall() {
  const { id, x, y } = selectedCall();
  const record = await get("call", { id }).catch((error) => toast(error.message, true));
  if (!record || state.draft) return;
  beginCall();
  [callId, edited] = [id, record];
  label(`Edit ${id}`, "Save");
  fields.place.value = `${record.lat}, ${record.lon}`;
  for (const name of ["priority", "address", "notes"]) fields[name].value = record[name];
  [fields.units.value, fields.advanced.checked] = [record.units_needed, record.needs_advanced];
  fields.hospital.value = soleHospital(record);
  update({ draft: { x, y } });
}

const soleHospital = ({ hospitals }) => (hospitals.length === 1 ? hospitals[0] : "");

/** What the form cannot show stays as it was. */
function keptOf(record) {
  return {
    seen: record.version,
    due: record.due_min && record.due_min * 60,
    ...(fields.priority.value === record.priority && { TM: record.time_limit_min }),
    ...(fields.hospital.value === soleHospital(record) && { HP: record.hospitals }),
  };
}

export async function placeCall(point) {
  if (!canAct()) return;
  beginCall();
  fields.place.value = "";
  update({ draft: point });
  try {
    const { lat, lon } = await get("degrees", point);
    if (state.draft !== point) return;
    fields.place.value = `${lat}, ${lon}`;
    showError("");
    point.near = (await get("place", { lat, lon })).near;
    update();
  } catch (error) {
    if (state.draft === point) showError(error.message);
  }
}

/** A result that fits only in part is not where the caller said, so it gives no address. */
export function placeCallAt({ name, lat, lon, partial }) {
  if (!canAct()) return;
  beginCall();
  fields.place.value = `${lat}, ${lon}`;
  if (fields.address.value === foundAddress) fields.address.value = "";
  if (!partial) fields.address.value ||= foundAddress = name;
  pinTypedPlace();
}

/** Made here, so that a call or a closure which is sent twice is entered once. */
export function newId() {
  const letters = [...crypto.getRandomValues(new Uint8Array(5))].map(
    (byte) => ID_LETTERS[byte % ID_LETTERS.length],
  );
  return `${dateDigits(state.frame.time_min)}-${letters.join("")}`;
}

function typedPlace() {
  const found = fields.place.value
    .replaceAll("−", "-")
    .match(/^\s*([-+]?\d+(?:\.\d+)?)[\s,;]+([-+]?\d+(?:\.\d+)?)\s*$/);
  if (found) return { lat: Number(found[1]), lon: Number(found[2]) };
  const { lat, lon } = state.map.stations[0];
  showError(`The place must be a latitude and a longitude, such as ${lat.toFixed(3)}, ${lon.toFixed(3)}.`);
  return null;
}

async function pinTypedPlace() {
  const [place, draft] = [typedPlace(), state.draft];
  if (!place) return;
  try {
    const point = await get("place", place);
    if (state.draft !== draft) return;
    showError("");
    update({ draft: point });
  } catch (error) {
    if (state.draft === draft) showError(error.message);
  }
}

async function submit(event) {
  event.preventDefault();
  const place = typedPlace();
  if (!place) return;
  const priority = state.map.priorities[fields.priority.selectedIndex];
  const request = {
    id: callId,
    LO: place,
    TM: priority.tm_min,
    priority: priority.name,
    AT: fields.advanced.checked ? "A" : "B",
    AN: fields.units.valueAsNumber,
    HP: fields.hospital.value ? [fields.hospital.value] : null,
    address: fields.address.value,
    notes: fields.notes.value,
    ...(edited && keptOf(edited)),
  };
  const refused = (error) => {
    showError(error.message);
    if (error.status === 409 && !edited) callId = newId();
  };
  const done = `${request.id} is ${edited ? "saved" : "entered"}.`;
  if (await act(edited ? "edit" : "call", request, done, refused)) selectCall(request.id);
}

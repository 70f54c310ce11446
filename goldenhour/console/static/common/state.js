// All that the page knows. Views draw from it, and draw again after each change.

export const state = {
  map: null, // What never changes: roads, stations, hospitals, the fleet's names.
  me: null,
  frame: null,
  units: [],
  isStale: false,
  standby: "", // What the server says while it is not the one that dispatches.
  tab: "units",
  callId: null,
  unitId: null,
  draft: null, // The call being entered: `{x, y}` once it has a place.
  found: null, // The place that a search led to: `{name, x, y}`.
  isClosingRoad: false, // The next click on the map closes a road.
  offers: null, // `{callId, candidates}`
  record: null, // What the journal holds of the selected call.
  showsCover: true,
};

const views = [];

export const onChange = (view) => views.push(view);

export function update(changes = {}) {
  Object.assign(state, changes);
  if (state.frame) for (const view of views) view();
}

export const isDispatcher = () => state.me.role === "dispatcher" && !state.map.playback;
export const canAct = () => isDispatcher() && !state.isStale;
export const selectedCall = () => state.frame.calls.find((call) => call.id === state.callId);
export const selectCall = (callId) => update({ callId, unitId: null, tab: "call", draft: null, found: null });
export const siteName = (sites, id) => sites.find((site) => site.id === id)?.name ?? id;

/** That of an order or an offer. */
export const unitOf = ({ unit: id }) => state.units.find((unit) => unit.id === id);

// A sound for a new call, and another for a new alert.

import { byId, put, setText } from "./common/dom.js";
import { onChange, state, update } from "./common/state.js";

const TONES_HZ = { call: [660, 880], alert: [520, 390, 520] };
const TONE_S = 0.16;
const button = byId("sound");
const isMuted = () => localStorage.getItem("muted") === "yes";
let audio, known;

export function startSound() {
  if (state.map.playback) return;
  audio = new AudioContext();
  button.hidden = false;
  // A browser plays nothing until the page has been touched.
  for (const kind of ["click", "keydown"]) document.addEventListener(kind, () => audio.resume());
  audio.addEventListener("statechange", () => update());
  button.addEventListener("click", () => {
    if (button.dataset.state !== "blocked") localStorage.setItem("muted", isMuted() ? "no" : "yes");
    update();
  });
  onChange(listen);
}

function listen() {
  const mode = isMuted() ? "muted" : audio.state === "running" ? "on" : "blocked";
  put(button.dataset, "state", mode);
  setText(button, { muted: "Sound off", on: "Sound on", blocked: "Click for sound" }[mode]);
  const present = {
    alert: new Set(state.frame.alerts.map((alert) => `${alert.kind}/${alert.subject}/${alert.since_min}`)),
    call: new Set(state.frame.calls.filter((call) => call.state !== "scheduled").map((call) => call.id)),
  };
  const news = known && Object.keys(present).find((kind) => [...present[kind]].some((key) => !known[kind].has(key)));
  known = present;
  if (news && mode === "on") play(TONES_HZ[news]);
}

function play(tonesHz) {
  tonesHz.forEach((frequency, index) => {
    const startS = audio.currentTime + index * TONE_S;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0.2 })];
    volume.gain.setTargetAtTime(0, startS + TONE_S * 0.6, 0.02);
    tone.connect(volume).connect(audio.destination);
    tone.start(startS);
    tone.stop(startS + TONE_S);
  });
}

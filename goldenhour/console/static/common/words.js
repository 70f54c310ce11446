// Times and figures as a dispatcher reads them. Clocks show the scenario's time zone, not the browser's.

import { state } from "./state.js";

const formats = {};
const HOUR_AND_MINUTE = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

function local(name, options, timeMin) {
  formats[name] ??= new Intl.DateTimeFormat("en-GB", { ...options, timeZone: state.map.timezone });
  return formats[name].format(Math.round(timeMin * 60_000));
}

export const clock = (timeMin) => local("clock", { ...HOUR_AND_MINUTE, second: "2-digit" }, timeMin);
export const hourAndMinute = (timeMin) => local("short", HOUR_AND_MINUTE, timeMin);
export const day = (timeMin) => local("day", { weekday: "short", day: "numeric", month: "short" }, timeMin);
export const dayAndTime = (timeMin) => `${day(timeMin)} ${hourAndMinute(timeMin)}`;
export const dateDigits = (timeMin) =>
  local("digits", { month: "2-digit", day: "2-digit" }, timeMin).split("/").reverse().join("");

export const minutes = (spanMin) => (spanMin === null ? "–" : `${spanMin.toFixed(1)} min`);
export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const near = (place) => (place.near ? `Near ${place.near}` : "");

export function stopwatch(spanMin) {
  const seconds = Math.max(0, Math.floor(spanMin * 60));
  const two = (number) => String(number % 60).padStart(2, "0");
  const whole = Math.floor(seconds / 60);
  return whole < 60 ? `${whole}:${two(seconds)}` : `${Math.floor(whole / 60)} h ${two(whole)}`;
}

/** Until the priority's target. Once a unit is there, the target no longer runs. */
export function timeLeft(call) {
  const leftMin = call.due_min - state.frame.time_min;
  if (call.state === "scheduled") return { text: `For ${hourAndMinute(call.booked_min)}`, isLate: false };
  if (call.state === "on_scene") return { text: "Reached", isLate: false };
  return { text: `${stopwatch(Math.abs(leftMin))} ${leftMin < 0 ? "overdue" : "left"}`, isLate: leftMin < 0 };
}

/** A proposed unit has not set out, so its arrival slips for as long as the proposal waits. */
export const arrivalMin = (order) =>
  order.scene_min + (order.is_proposal ? Math.max(0, state.frame.time_min - order.ordered_min) : 0);

// Keeps asking what the recorders are doing, and says it in plain words.

import { PATIENCE_MS, api, get } from "./api.js";
import { clamp } from "./canvas.js";
import { fill, h, icon } from "./dom.js";
import { playLive } from "./player.js";
import { percent } from "./words.js";

const POLL_MS = { live: 500, elsewhere: 3000 };
const HOT_DB = -1;
const FLOOR_DB = -60;
const PHASES = {
  recording: ["good", "Recording"],
  starting: ["info", "Starting"],
  waiting: ["warn", "Waiting"],
  "off hours": ["", "Outside its hours"],
  stopped: ["", "Stopped"],
  hung: ["bad", "Not responding"],
  crashed: ["bad", "Stopped unexpectedly"],
};
const TONES = { ok: "good", warning: "warn", failure: "bad", failed: "bad", info: "info" };

export const routeOf = (name) => `stations/${encodeURIComponent(name)}`;

export const listenTo = (name) => playLive(routeOf(name), name, api(`${routeOf(name)}/listen`));

/** `[tone, text]` for a station's badge. */
export function phaseOf(status) {
  if (status.setup?.paused && !status.held) return ["", "Paused"];
  const wait_s = Math.ceil(status.retry_at - Date.now() / 1000);
  if (!status.held && wait_s > 0) return ["bad", `Trying again in ${wait_s} s`];
  return PHASES[status.phase] ?? ["", status.phase];
}

/** One that is neither set up nor running is shown, but is no cause for alarm. */
export const troubled = (status) =>
  Boolean(status.setup || status.phase !== "stopped") &&
  status.notes.some((note) => note.grade === "failure" || (status.held && note.grade !== "info"));

/** The server marks commands and settings with backticks. */
const withCode = (text) => text.split("`").map((part, n) => (n % 2 ? h("code", part) : part));

/** Shows `{grade, reason, advice}` for each. It is left alone if they are the same as before. */
export function showNotes(element, notes) {
  element.hidden = !notes.length;
  if (element.dataset.notes === (element.dataset.notes = JSON.stringify(notes))) return;
  const note = ({ grade, reason, advice }) =>
    h(
      `p.warning.${TONES[grade]}`,
      icon({ ok: "check", info: "radio" }[grade] ?? "alert"),
      h("span", h("b", withCode(reason)), " ", withCode(advice ?? "")),
    );
  fill(element, notes.map(note));
}

export function levelMeter({ level_db, peak_db }) {
  const share = (db) => percent(clamp(1 - (db ?? FLOOR_DB) / FLOOR_DB, 0, 1));
  const style = { "--level": share(level_db), "--peak": share(peak_db) };
  return [
    h(peak_db != null && peak_db > HOT_DB ? "i.meter.hot" : "i.meter", { style }),
    h("span.level", level_db == null ? "–" : `${Math.round(level_db)} dB`.replace("-", "−")),
  ];
}

let timer;
let asked = 0;

/** Sends a "stations" event with each answer, or with null if there was none. Returns the same. */
export async function poll() {
  const [watch, mine] = [document.body.dataset.view === "live", ++asked];
  const signal = AbortSignal.timeout(PATIENCE_MS); // a lost network gives no error for minutes
  const detail = await get("stations", { watch }, { signal }).catch(() => null);
  if (mine !== asked) return detail; // it may be from before a change
  dispatchEvent(new CustomEvent("stations", { detail }));
  clearTimeout(timer);
  timer = setTimeout(() => document.hidden || poll(), watch ? POLL_MS.live : POLL_MS.elsewhere);
  return detail;
}

document.addEventListener("visibilitychange", () => document.hidden || poll());

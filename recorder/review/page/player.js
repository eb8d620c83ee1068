// The one player that all views share, and what it can be asked to play.

import { api } from "./api.js";
import { button, fill, h, icon } from "./dom.js";
import { complain } from "./notices.js";
import { bylineOf, minutes, titleOf } from "./words.js";

export const EDGE_S = 4; // enough to judge an edge by
const LIVE_LEAD_S = 4; // the server starts a listener this far back

const audio = h("audio");
const bar = document.getElementById("player");
const toggleButton = button(".primary.bare.round", "play", "Play or pause", toggle);
const what = h(".what");
const elapsed = h("span.soft.small");
const length = h("span.soft.small.wide");
const seeker = h("input", {
  type: "range",
  min: 0,
  step: "any",
  value: 0,
  "aria-label": "Position",
});
fill(
  bar,
  audio,
  toggleButton,
  what,
  elapsed,
  seeker,
  length,
  button(".quiet.bare", "close", "Close the player", stop),
);

let now = null; // {entry, part, origin, until}: `origin` is the take's time at the sound's start
let requests = 0;

function start(entry, part, address, origin, { from = 0, until = Infinity } = {}) {
  now = { entry, part, origin, until };
  // A browser reuses what it holds of an address, and an edit may have changed that sound.
  audio.src = `${address}${address.includes("?") ? "&" : "?"}play=${++requests}`;
  audio.currentTime = from;
  audio.play().catch(() => {}); // a failure arrives as an error event
  fill(what, h("b.clip", titleOf(entry)), h("span.clip.soft.small", part ?? bylineOf(entry)));
  bar.hidden = false;
  seeker.hidden = length.hidden = Boolean(entry.address);
}

/** Sound as it comes, which has no length and no position. `key` names it to the next three. */
export const playLive = (key, title, address) =>
  start({ id: key, title, address, since: performance.now() }, "Live", address, NaN);

export const hearing = (key) => playing({ id: key });

export const stopLive = (key) => stopIfAmong([key]);

/** How many seconds behind the air the listener is. */
export const liveDelay = (key) =>
  hearing(key) ? LIVE_LEAD_S + (performance.now() - now.entry.since) / 1000 - audio.currentTime : 0;

/** The song's file, or else the stretch from the tape. `from` and `until` count from its start. */
export function playEntry(entry, span, part) {
  start(entry, part, api(`entries/${entry.id}/audio`), entry.file_start_s, span);
}

/** Exactly this part of the entry's take. */
export function playTape(entry, start_s, end_s, part, span) {
  start(
    entry,
    part,
    api(`takes/${entry.take_id}/audio`, { start_s, end_s, entry_id: entry.id }),
    start_s,
    span,
  );
}

export function playEdge(entry, edge) {
  const length_s = entry.file_end_s - entry.file_start_s;
  playEntry(
    entry,
    edge === "start" ? { until: EDGE_S } : { from: Math.max(length_s - EDGE_S, 0) },
    `The ${edge}`,
  );
}

export function playChorus(entry) {
  if (entry.chorus_start_s == null) return complain("No chorus was found in this one.");
  start(
    entry,
    "The chorus",
    api(`entries/${entry.id}/chorus`),
    entry.start_s + entry.chorus_start_s,
  );
}

export const playCopy = (entry, copy) =>
  start(entry, copy.offered ? "The better copy" : "A replaced copy", api(`copies/${copy.id}/audio`), NaN);

/** Whether the whole of this entry is in the player, and has not run out. */
export const holds = (entry) => now?.entry.id === entry.id && !now.part && !audio.ended;

export const playing = (entry) => now?.entry.id === entry.id && !audio.paused;

export const toggleEntry = (entry) =>
  holds(entry) || playing(entry) ? toggle() : playEntry(entry);

/** Where the player is in a take, if it is in that take. */
export const position = (takeId) =>
  now?.entry.take_id === takeId ? now.origin + audio.currentTime : NaN;

export function toggle() {
  if (now?.entry.address && audio.paused) playLive(now.entry.id, now.entry.title, now.entry.address);
  else if (now) audio.paused ? audio.play().catch(() => {}) : audio.pause();
}

export function skip(seconds) {
  if (now && !now.entry.address) audio.currentTime += seconds;
}

export function stop() {
  now = null;
  audio.pause();
  audio.removeAttribute("src");
  audio.load();
  bar.hidden = true;
  showState();
}

export const stopIfAmong = (ids) => now && ids.includes(now.entry.id) && stop();

/** Its icon follows the player. */
export function playButton(entry, style = ".bare.round", action = () => toggleEntry(entry)) {
  const attributes = { "data-plays": entry.id, "data-focus": `play ${entry.id}`, key: "Space" };
  return button(
    style,
    playing(entry) ? "pause" : "play",
    playing(entry) ? "Pause" : "Play",
    action,
    attributes,
  );
}

function showState() {
  fill(toggleButton, icon(audio.paused ? "play" : "pause"));
  for (const each of document.querySelectorAll("[data-plays]")) {
    const label = playing({ id: Number(each.dataset.plays) }) ? "Pause" : "Play";
    fill(each, icon(label.toLowerCase()), !each.matches(".bare") && label);
    Object.assign(each, { ariaLabel: label, title: `${label} (Space)` });
  }
  dispatchEvent(new Event("played"));
}

function showTime() {
  const known = Number.isFinite(audio.duration) ? audio.duration : 0;
  [seeker.max, seeker.value] = [known, audio.currentTime];
  [elapsed.textContent, length.textContent] = [minutes(audio.currentTime), minutes(known)];
  seeker.style.setProperty("--played", `${(100 * audio.currentTime) / (known || 1)}%`);
  seeker.ariaValueText = elapsed.textContent;
  if (now && audio.currentTime >= now.until) {
    now.until = Infinity;
    audio.pause();
  }
}

async function explainFailure() {
  if (!now) return;
  const address = audio.src;
  stop();
  const response = await fetch(address, { headers: { range: "bytes=0-0" } }).catch(() => null);
  if (response?.ok) response.body.cancel(); // it may have no end
  const body = await response?.json().catch(() => null);
  complain(body?.error ?? "That could not be played.");
}

for (const name of ["play", "pause", "emptied"]) audio.addEventListener(name, showState);
for (const name of ["timeupdate", "durationchange"]) audio.addEventListener(name, showTime);
audio.addEventListener("error", explainFailure);
seeker.addEventListener("input", () => (audio.currentTime = seeker.value));
seeker.addEventListener("keydown", (event) => {
  const seconds = { ArrowLeft: -5, ArrowRight: 5 }[event.key];
  if (seconds) (event.preventDefault(), skip(seconds));
});
seeker.addEventListener("pointerup", () => seeker.blur());

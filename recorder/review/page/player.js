// The one player that all views share, and what it can be asked to play.
// It tells the window "played" whenever it starts, pauses or stops.

import { PATIENCE_MS, api, get, url } from "./api.js";
import { button, fill, h, icon } from "./dom.js";
import { complain, notify } from "./notices.js";

export const EDGE_S = 4; // enough to judge an edge by
const RETRY_MS = 2000;
const STUCK_S = 1; // sound that breaks off twice within this is itself at fault
const GATEWAY_FAULTS = [502, 503, 504]; // a proxy is there, but fmrec is not

export const audio = h("audio");
export let now = null; // {entry, part, origin} and the options of `start`
let interrupted = null; // the playlist's song and its place, while something else is heard
let requests = 0;
let resting = true; // whether the listener has paused, which sound that has broken off can't say

/**
 * `origin` is the take's time at the sound's start. `then` is called if it plays to its end, or to
 * `until`. `listed` is the id in the playlist that it is played for.
 */
function start(entry, part, address, origin, { from = 0, paused, ...options } = {}) {
  if (options.listed) interrupted = null;
  else if (inList()) interrupted = { ...now, from: place() };
  now = { entry, part, address, origin, gain_db: entry.gain_db, ...options };
  resting = Boolean(paused);
  setLevel();
  load(from);
}

/** Live sound begins afresh, under a name by which the server knows what this listener was sent. */
function load(from) {
  const live = Boolean(now.entry.live);
  now.listener = live ? Math.random().toString(36).slice(2) : null;
  now.from = live ? 0 : from;
  // A browser reuses what it holds of an address, and an edit may have changed that sound.
  const query = url("", { play: ++requests, listener: now.listener }).slice(1);
  audio.src = `${now.address}${now.address.includes("?") ? "&" : "?"}${query}`;
  audio.currentTime = now.from;
  if (!resting) audio.play().catch(() => {}); // a failure arrives as an error event
  showState();
}

/** Sound that broke off before it began has no time of its own. */
const place = () => (audio.readyState ? audio.currentTime : now.from);

export const isPaused = () => (audio.error ? resting : audio.paused);

/** Whether the player holds a song of the playlist, which Space then pauses and resumes. */
export const inList = () => Boolean(now?.listed) && !audio.ended;

export const level = {
  volume: Number(localStorage.volume ?? 1),
  even: localStorage.even !== "false",
};

export function setLevel(changes) {
  Object.assign(localStorage, changes);
  Object.assign(level, changes);
  const gain = level.even ? 10 ** ((now?.gain_db ?? 0) / 20) : 1;
  audio.volume = Math.min(level.volume ** 2 * gain, 1); // squared, as the ear hears a slider
}

/** Sound as it comes, which has no length and no position. `key` names it to the next three. */
export const playLive = (key, title, address) =>
  start({ id: key, title, live: true }, "Live", address, NaN);

export const hearing = (key) => playing({ id: key });

export const stopLive = (key) => stopIfAmong([key]);

/** What tells the server which moment is heard, if any is. */
export const liveMoment = (key) =>
  hearing(key) && audio.currentTime > 0
    ? { listener: now.listener, heard_s: audio.currentTime }
    : {};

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

export function playEdge(entry, edge, then) {
  const length_s = entry.file_end_s - entry.file_start_s;
  const span = edge === "start" ? { until: EDGE_S } : { from: Math.max(length_s - EDGE_S, 0) };
  playEntry(entry, { ...span, then }, `The ${edge}`);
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

/** The chorus, or else from a third of the way in, where most songs are under way. */
export const playToKnow = (entry) =>
  entry.chorus_start_s == null
    ? playEntry(entry, { from: entry.duration_s / 3 }, "The middle")
    : playChorus(entry);

export function playCopy(entry, copy, span, part = "Another copy") {
  const options = { ...span, gain_db: copy.gain_db ?? entry.gain_db };
  start(entry, part, api(`copies/${copy.id}/audio`), NaN, options);
}

/** An ident or a blocked sound. `entry` gives it an id and a title. */
export const playSound = (entry, sound) => start(entry, null, api(`sounds/${sound.id}/audio`), NaN);

/** A show's episode. Its `onNext` takes the place of the playlist's next song. */
export const playEpisode = (entry, id, options) =>
  start(entry, null, api(`episodes/${id}/audio`), NaN, options);

const isIn = (entry) => Boolean(now) && [now.entry.id, now.listed].includes(entry.id);

/** Whether the whole of this entry is in the player, and has not run out. */
export const holds = (entry) => isIn(entry) && !now.part && !audio.ended;

export const playing = (entry) => isIn(entry) && !isPaused();

export const toggleEntry = (entry, play = playEntry) =>
  holds(entry) || playing(entry) ? toggle() : play(entry);

/** Where the player is in a take, if it is in that take. */
export const position = (takeId) =>
  now?.entry.take_id === takeId ? now.origin + audio.currentTime : NaN;

export function toggle() {
  if (!now) return;
  resting = !isPaused();
  if (resting) audio.pause();
  else if (now.entry.live || audio.error) load(place());
  else audio.play().catch(() => {});
  showState();
}

export function skip(seconds) {
  if (now && !now.entry.live) audio.currentTime += seconds;
}

export function stop() {
  now = null;
  audio.pause();
  audio.removeAttribute("src");
  audio.load();
  showState();
}

export function stopIfAmong(ids) {
  if (ids.includes(interrupted?.entry.id)) interrupted = null;
  if (ids.includes(now?.entry.id)) stop();
}

/** For a view that is left. The playlist goes on, or waits where it was interrupted. */
export function stopUnlisted() {
  if (now?.listed || now?.onNext) return;
  if (!interrupted) return stop();
  const { entry, from, listed, then } = interrupted;
  playEntry(entry, { from, listed, then, paused: true });
}

export function close() {
  interrupted = null;
  stop();
}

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
  for (const each of document.querySelectorAll("[data-plays]")) {
    const label = playing({ id: Number(each.dataset.plays) || each.dataset.plays })
      ? "Pause"
      : "Play";
    fill(each, icon(label.toLowerCase()), !each.matches(".bare") && label);
    Object.assign(each, { ariaLabel: label, title: `${label} (Space)` });
  }
  dispatchEvent(new Event("played"));
}

function finish() {
  const { then } = now ?? {};
  if (now) now.until = now.then = undefined;
  audio.pause();
  then?.();
}

/** `null` if fmrec can't be reached, or else whether it has that sound, and if not, why. */
async function probe(address) {
  const options = { headers: { range: "bytes=0-0" }, signal: AbortSignal.timeout(PATIENCE_MS) };
  const response = await fetch(address, options).catch(() => null);
  if (!response || GATEWAY_FAULTS.includes(response.status)) return null;
  if (response.ok) response.body.cancel(); // it may have no end
  const body = await response.json().catch(() => null);
  return { ok: response.ok, reason: body?.error };
}

/** A browser's error doesn't tell a lost network from a bad file, so the server is asked. */
async function recover() {
  if (!now) return;
  const [request, from] = [requests, place()];
  const superseded = () => !now || request !== requests;
  let [answer, waited] = [await probe(now.address), false];
  if (!answer && !superseded()) notify("The sound will go on when fmrec can be reached.");
  while (!answer && !superseded()) {
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    if (!superseded()) [answer, waited] = [await probe(now.address), true];
  }
  if (superseded()) return;
  const stuck = !waited && Math.abs(from - now.brokeAt) < STUCK_S;
  now.brokeAt = from;
  if (answer.ok && !stuck) return load(from);
  const { listed, then } = now;
  stop();
  complain(answer.reason ?? "That could not be played.");
  if (listed) then?.(); // one bad file doesn't end the playlist
}

/** The playlist looks after its own songs. */
async function followName() {
  const heard = now;
  if (!heard?.entry.take_id || heard.listed) return;
  const { artist, title } = await get(`entries/${heard.entry.id}`).catch(() => heard.entry);
  heard.entry = { ...heard.entry, artist, title };
  showState();
}

function notePause() {
  if (!audio.error) resting = audio.paused;
  showState();
}

for (const name of ["play", "pause"]) audio.addEventListener(name, notePause);
audio.addEventListener("emptied", showState);
audio.addEventListener("timeupdate", () => audio.currentTime >= now?.until && finish());
audio.addEventListener("ended", finish);
audio.addEventListener("error", recover);
addEventListener("edited", followName);

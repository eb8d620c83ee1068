// What plays next: the queue that the listener has made, then the list that play began in.
// It holds only ids, and looks up the next few ahead of time: a locked phone lets the next song
// start only if it does so at once. It tells the window "listed" whenever it changes.

import { get } from "./api.js";
import { complain, notify } from "./notices.js";
import { audio, close as closePlayer, inList, isPaused, now, playEntry, stopIfAmong } from "./player.js";
import { counted, quoted } from "./words.js";

const AHEAD = 30;
const RESTART_S = 3; // further in than this, "previous" means this song again

export const state = {
  label: "",
  shuffle: localStorage.shuffle === "true",
  queued: [],
  coming: [], // of the list
  tracks: new Map(), // for each id, the row that is played for it, or null if there is none
};
let [all, past, current] = [[], []];
let earlier = new Set(); // the songs before the one that play began at, which only a shuffle plays
let loading = Promise.resolve();
let lists = 0;

function shuffled(ids) {
  const mixed = [...ids];
  for (let last = mixed.length - 1; last > 0; last--) {
    const other = Math.floor(Math.random() * (last + 1));
    [mixed[last], mixed[other]] = [mixed[other], mixed[last]];
  }
  return mixed;
}

/** Where in the list play is, or was before the queue broke in. */
const placeInList = () => all.indexOf([...past, current].findLast((id) => all.includes(id)));

/** Makes all the list but the song that is playing still to come. */
function layOut() {
  const at = placeInList();
  earlier = new Set(all.slice(0, Math.max(at, 0)));
  state.coming = all.slice(at + 1);
}

/** Changes only the order of what is to come: no song is lost, and none that has gone returns. */
function arrange() {
  const left = new Set([...state.coming, ...earlier]);
  const at = placeInList();
  const inOrder = [...all.slice(at + 1), ...all.slice(0, at + 1)].filter((id) => left.has(id));
  state.coming = state.shuffle ? shuffled(inOrder) : inOrder.filter((id) => !earlier.has(id));
  return lookAhead();
}

function begin(ids) {
  all = ids;
  layOut();
  if (!state.shuffle) past = [...earlier];
  return arrange();
}

/** Asks about the next songs, and drops those that can't be played. */
async function lookAhead() {
  const { queued, coming, tracks } = state;
  const ids = [current, past.at(-1), ...queued.slice(0, AHEAD), ...coming.slice(0, AHEAD)].filter(
    Boolean,
  );
  const found = ids.length ? (await get("tracks", { id: ids })).tracks : {};
  for (const id of ids) tracks.set(id, found[id] ?? null);
  const playable = (id) => !ids.includes(id) || id in found;
  [past, state.queued, state.coming] = [past, state.queued, state.coming].map((some) =>
    some.filter(playable),
  );
  if (now?.listed && found[now.listed]?.id === now.entry.id) now.entry = found[now.listed];
  dispatchEvent(new Event("listed"));
}

function start(id, track, span) {
  current = id;
  earlier.delete(id);
  playEntry(track, { ...span, listed: id, then: next });
}

/** `source` is the ids themselves, or a search. */
function load(label, source) {
  const mine = ++lists;
  [state.label, state.coming, all, past] = [label, [], [], []];
  earlier.clear();
  const asked = Array.isArray(source) ? Promise.resolve({ ids: source }) : get("playlist", source);
  const loaded = asked.then(({ ids }) => mine === lists && begin(ids));
  loading = loaded.catch(() => {});
  return loaded;
}

/** Plays an entry, and then the rest of its list. A repeat that is off the tape has its kept copy. */
export async function playFrom(entry, label, source, span) {
  const own = entry.status !== "repeat" || entry.on_tape;
  const track = own ? entry : (await get("tracks", { id: entry.id })).tracks[entry.id];
  if (!track) throw new Error("No copy of that song is left.");
  start(entry.id, track, own ? span : {});
  await load(label, source);
}

export async function playAll(label, source, shuffle) {
  [current, state.shuffle, localStorage.shuffle] = [undefined, shuffle, shuffle];
  await load(label, source);
  if (!(await take(() => state.coming))) complain("None of these can be played.");
}

export function setShuffle(on) {
  state.shuffle = localStorage.shuffle = on;
  if (!state.coming.length && !earlier.size) layOut(); // all has been heard, so it starts again
  return arrange();
}

/** Plays the first of `line()` that can be played, or with `back` its last. Says if there was one. */
async function take(line, back = false) {
  while (line().length) {
    const id = line().at(back ? -1 : 0);
    if (!state.tracks.get(id)) {
      await lookAhead();
      continue;
    }
    back ? line().pop() : line().shift();
    if (current) back ? state.coming.unshift(current) : past.push(current);
    start(id, state.tracks.get(id));
    lookAhead();
    return true;
  }
  return false;
}

export const hasNext = () => state.queued.length + state.coming.length > 0;

export async function next() {
  if (!hasNext()) await loading;
  return take(() => (state.queued.length ? state.queued : state.coming));
}

/** For the listener's own "next", which within a show's episode is its next song. */
export const forward = () => (now?.onNext ?? next)();

export async function previous() {
  if (now && !now.listed && current) {
    // Something else was heard meanwhile: go back to the song that it broke into.
    past.push(current);
    current = undefined;
  } else if (audio.currentTime > RESTART_S) return void (audio.currentTime = 0);
  if (!(await take(() => past, true)) && now) audio.currentTime = 0;
}

export async function enqueue(songs) {
  state.queued.push(...songs.map((song) => song.id));
  notify(`Queued ${songs.length === 1 ? quoted(songs[0]) : counted(songs.length, "song")}.`);
  await (!inList() && isPaused() ? next() : lookAhead());
}

/** `line` is "queued" or "coming". */
export function removeAt(line, index) {
  earlier.delete(...state[line].splice(index, 1));
  return lookAhead();
}

export function moveToFront(line, index) {
  state.queued.unshift(...state[line].splice(index, 1));
  earlier.delete(state.queued[0]);
  return lookAhead();
}

/** For songs that are about to be deleted. If one is playing, the next takes over. */
export function leaveOut(ids) {
  const goesOn = now?.listed && ids.includes(now.entry.id) && !isPaused();
  const stays = (id) => !ids.includes(id) && !ids.includes(state.tracks.get(id)?.id);
  [state.queued, state.coming] = [state.queued.filter(stays), state.coming.filter(stays)];
  stopIfAmong(ids);
  if (goesOn) next();
}

export function close() {
  [state.queued, state.coming, all, past, current] = [[], [], [], []];
  earlier.clear();
  lists++;
  closePlayer();
}

addEventListener("edited", lookAhead);

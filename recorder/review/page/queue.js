// The songs that "next" and "previous" step through. The order is fixed when the list is left,
// so that accepting a song doesn't shuffle what is still to come.

import { get, url } from "./api.js";

const MOST = 1000; // that the server gives at once
let queue = { ids: [], search: {}, back: "#/songs", label: "Songs" };

/** `search` finds more when `ids` run out. */
export function setQueue(songs, label, search) {
  queue = { ids: songs.map((song) => song.id), search, back: location.hash, label };
}

export const origin = () => queue;

async function extend() {
  if (!queue.search) return;
  const { songs } = await get("songs", {
    ...queue.search,
    limit: Math.min(queue.ids.length + 50, MOST),
  });
  queue.ids = [...new Set([...queue.ids, ...songs.map((song) => song.id)])];
}

/** The id beside this one, if there is any. */
export async function beside(id, step) {
  const at = () => queue.ids.indexOf(id);
  if (at() < 0 || at() + step === queue.ids.length) await extend();
  return at() < 0 ? undefined : queue.ids[at() + step];
}

export function insertAfter(id, newId) {
  if (queue.ids.includes(id)) queue.ids.splice(queue.ids.indexOf(id) + 1, 0, newId);
}

/** For two songs that have become one, whose row is the first's. */
export function merge(id, goneId) {
  queue.ids = [...new Set(queue.ids.map((each) => (each === goneId ? id : each)))];
  returnTo(id, goneId);
}

/** For when a row stops being the song: its page, if that is open, gives way to the other's. */
export function returnTo(id, fromId) {
  if (location.hash === `#/song/${fromId}`) location.replace(`#/song/${id}`);
}

/** Opens the review of the songs that match. */
export function startReview({ q, station, since, until } = {}) {
  location.hash = url("#/review", { q, station, since, until, back: location.hash.slice(2) });
}

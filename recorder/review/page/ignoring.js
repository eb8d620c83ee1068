// @ts-check
// Adding to the wish and ignore lists. That deletes nothing, but offers to.

import { post } from "./api.js";
import { ask, h } from "./dom.js";
import { announceChange, edit } from "./editing.js";
import { notify } from "./notices.js";
import { leaveOut } from "./playlist.js";
import { counted } from "./words.js";

/** @typedef {"wish" | "ignore"} Kind */

const MOST_AT_ONCE = 1000; // ids that the server takes

/**
 * @param {Kind} kind
 * @param {string[]} patterns
 * @param {string | null} station
 * @param {string} [message]
 */
export async function addPatterns(kind, patterns, station, message) {
  const added = await post(`lists/${kind}`, { patterns, station });
  const offer = kind === "ignore" && added.songs.length > 0;
  const label = `Delete ${counted(added.songs.length, "saved song")}`;
  const action = () => offerToDelete(added.songs);
  notify(
    message ?? `Added ${counted(added.patterns.length, "pattern")}.`,
    offer ? { label, action } : {},
  );
  announceChange();
}

/** @param {{artist: string}} song */
export function ignoreArtist({ artist }) {
  const pattern = `artist: ${artist.replace(/[*?]/g, "")}`;
  return addPatterns("ignore", [pattern], null, `Ignoring ${artist} from now on.`);
}

/** @param {number[]} all */
export async function offerToDelete(all) {
  const ids = all.slice(0, MOST_AT_ONCE);
  const songs = counted(ids.length, "song");
  const text = "Songs that you starred, accepted, cut or wished for stay. This can be undone.";
  if (!(await ask(`Delete ${songs}?`, h("p", text), "Delete"))) return;
  leaveOut(ids);
  await edit("songs/delete", { ids }, `Deleted ${songs}.`);
}

// Edits, as every view offers them: each says what it did, and can be undone.

import { api, remove } from "./api.js";
import { h } from "./dom.js";
import { edit } from "./editing.js";
import { complain, notify } from "./notices.js";
import { stop, stopIfAmong } from "./player.js";
import { leaveOut } from "./playlist.js";
import { holdPress } from "./presses.js";
import { returnTo } from "./queue.js";
import { settleUnsaved } from "./unsaved.js";
import { counted, quoted } from "./words.js";

const named = (songs) => (songs.length === 1 ? quoted(songs[0]) : counted(songs.length, "song"));
const idsOf = (songs) => songs.map((song) => song.id);
const each = (action, songs, verb, options = { sameSound: true }) =>
  edit(`songs/${action}`, { ids: idsOf(songs) }, `${verb} ${named(songs)}.`, options);

export const accept = (songs) => each("accept", songs, "Accepted");
export const unaccept = (songs) => each("unaccept", songs, "No longer accepted:");

export function restore(songs) {
  function message({ warnings }) {
    const restored = `Restored ${named(songs)}.`;
    if (!warnings.length) return restored;
    const [{ id, warning }] = warnings;
    if (songs.length === 1) return `${restored} ${warning}`;
    const others = warnings.length > 1 ? ` Check ${warnings.length - 1} more.` : "";
    return `${restored} ${quoted(songs.find((song) => song.id === id))}: ${warning}${others}`;
  }
  return edit("songs/restore", { ids: idsOf(songs) }, message);
}

export const star = (songs) =>
  songs.every((song) => song.starred)
    ? each("unstar", songs, "Unstarred")
    : each("star", songs, "Starred");

export function discard(songs) {
  leaveOut(idsOf(songs));
  return each("delete", songs, "Deleted", {});
}

export async function block(songs) {
  leaveOut(idsOf(songs));
  const undoRest = ({ sounds }) => Promise.all(sounds.map((id) => remove(`sounds/${id}`)));
  const { entries } = await each("block", songs, "Never saving", { undoRest });
  leaveOut(idsOf(entries)); // a repeat's kept copy has gone too
}

/** An edit that gives a draft's entry new sound. */
export function recut(draft, path, body, message, undoing) {
  const { id, before, after } = draft.entry;
  draft.hush();
  stopIfAmong([id, before?.id, after?.id]);
  notify("Cutting…");
  return edit(`entries/${id}/${path}`, body, message, undoing);
}

export const saveDraft = (draft) =>
  draft.send((edges) =>
    draft.entry.path
      ? recut(draft, "cut", edges, "Cut again and saved.")
      : recut(draft, "rescue", edges, "Saved as a song."),
  );

/** For a view's `unsaved`. */
export const unsavedCut = (draft) =>
  draft?.unsaved && {
    question: draft.entry.path ? "Save the cut?" : "Save this as a song?",
    text: `You have moved an edge of ${quoted(draft.entry)}.`,
    save: () => saveDraft(draft),
    discard: () => draft.reset(),
  };

/** The song may then be another row's, so its page is opened. */
export async function restoreCopy(entry, copy) {
  if (!(await settleUnsaved())) return;
  stop();
  const message = "Done. The other copy is now under Other copies.";
  const afterUndo = ({ entry_id }) => returnTo(entry.id, entry_id);
  const { entry_id } = await edit(`copies/${copy.id}/restore`, undefined, message, { afterUndo });
  location.hash = `#/song/${entry_id}`;
}

export function rescue(entry, edges) {
  notify("Saving…");
  return edit(`entries/${entry.id}/rescue`, edges, "Saved as a song.");
}

/** It is refused if the song no longer has the name that the page showed. */
export function rename({ id, artist, title }, names, message = "Renamed.") {
  const body = { ...names, was: { artist, title } };
  return edit(`entries/${id}/rename`, body, message, { sameSound: true });
}

export function swapNames(song) {
  if (!song.artist && !song.title) return notify("It has no name to swap.");
  return rename(song, { artist: song.title, title: song.artist }, "Swapped artist and title.");
}

export const fetchFile = (address) => holdPress(h("a", { href: address, download: true }).click());

/** One song may come from the tape, but a zip holds only files. */
export function download(songs) {
  const [first] = songs;
  if (songs.length === 1 && (first.path || first.on_tape))
    return fetchFile(api(`entries/${first.id}/audio`, { download: true }));
  const gone = songs.filter((song) => !song.path);
  if (gone.length) complain(`Not downloaded, as the file is missing: ${named(gone)}.`);
  if (gone.length < songs.length) fetchFile(api("songs.zip", { id: idsOf(songs) }));
}

// Edits, as every view offers them: each says what it did, and can be undone.

import { api, post, remove } from "./api.js";
import { h } from "./dom.js";
import { complain, notify } from "./notices.js";
import { stop, stopIfAmong } from "./player.js";
import { leaveOut } from "./playlist.js";
import { counted, quoted } from "./words.js";

const done = []; // answers to edits, the latest last
let inHand = Promise.resolve();

export const announceChange = () => dispatchEvent(new Event("edited"));

/** Requests go in the order of the keys that asked for them. */
function inTurn(request) {
  const answer = inHand.then(request);
  inHand = answer.catch(() => {});
  return answer;
}

/** Gives a wrapper for actions that run one at a time: a double press must not decide two songs. */
export function oneAtATime() {
  let busy = false;
  return (action) =>
    async (...values) => {
      if (busy) return;
      busy = true;
      try {
        await action(...values);
      } finally {
        busy = false;
      }
    };
}

/** `sameSound` spares the player when it is undone. `undoRest` undoes what its edits don't hold. */
export async function edit(path, body, message, { sameSound, undoRest } = {}) {
  const answer = await inTurn(async () => {
    const made = { ...(await post(path, body)), sameSound, undoRest };
    if (made.edits.length || undoRest) done.push(made);
    return made;
  });
  const [failure] = answer.errors ?? [];
  if (failure) complain(`${answer.errors.length} could not be changed. ${failure.error}`);
  else notify(message, done.includes(answer) ? { label: "Undo", action: () => undo(answer) } : {});
  announceChange();
  return answer;
}

/** By default, the latest edit made in this tab. */
export async function undo(answer) {
  await inHand;
  answer ??= done.at(-1);
  if (!answer) return notify("Nothing to undo.");
  if (done.includes(answer)) done.splice(done.indexOf(answer), 1);
  if (!answer.sameSound) answer.entries ? stopIfAmong(idsOf(answer.entries)) : stop();
  await answer.undoRest?.(answer);
  const back = answer.edits.length ? await inTurn(() => post("undo", { ids: answer.edits })) : null;
  const redo = back && !answer.undoRest && (() => edit("undo", { ids: back.edits }, "Done again."));
  if (back?.errors.length) complain(back.errors[0].error);
  else notify("Undone.", { label: "Redo", action: redo });
  announceChange();
}

const named = (songs) => (songs.length === 1 ? quoted(songs[0]) : counted(songs.length, "song"));
const idsOf = (songs) => songs.map((song) => song.id);
const each = (action, songs, verb, options = { sameSound: true }) =>
  edit(`songs/${action}`, { ids: idsOf(songs) }, `${verb} ${named(songs)}.`, options);

export const accept = (songs) => each("accept", songs, "Accepted");
export const unaccept = (songs) => each("unaccept", songs, "No longer accepted:");
export const restore = (songs) => each("restore", songs, "Restored", {});

export const star = (songs) =>
  songs.every((song) => song.starred)
    ? each("unstar", songs, "Unstarred")
    : each("star", songs, "Starred");

export function discard(songs) {
  leaveOut(idsOf(songs));
  return each("delete", songs, "Deleted", {});
}

export function block(songs) {
  leaveOut(idsOf(songs));
  const undoRest = ({ sounds }) => Promise.all(sounds.map((id) => remove(`sounds/${id}`)));
  return each("block", songs, "Never saving", { undoRest });
}

/** An edit that gives a draft's entry new sound. */
export function recut(draft, path, body, message) {
  const { id, before, after } = draft.entry;
  draft.hush();
  stopIfAmong([id, before?.id, after?.id]);
  notify("Cutting…");
  return edit(`entries/${id}/${path}`, body, message);
}

export const saveDraft = (draft) =>
  draft.entry.path
    ? recut(draft, "cut", draft.edges, "Cut again and saved.")
    : recut(draft, "rescue", draft.edges, "Saved as a song.");

/** The song may then be another row's, so its page is opened. */
export async function restoreCopy(copy) {
  stop();
  const message = "Done. The other copy is now under Other copies.";
  const { entry_id } = await edit(`copies/${copy.id}/restore`, undefined, message);
  location.hash = `#/song/${entry_id}`;
}

export function rescue(entry, edges) {
  notify("Saving…");
  return edit(`entries/${entry.id}/rescue`, edges, "Saved as a song.");
}

export const rename = (song, names, message = "Renamed.") =>
  edit(`entries/${song.id}/rename`, names, message, { sameSound: true });

export function swapNames(song) {
  if (!song.artist && !song.title) return notify("It has no name to swap.");
  return rename(song, { artist: song.title, title: song.artist }, "Swapped artist and title.");
}

export const fetchFile = (address) => h("a", { href: address, download: true }).click();

export const download = (songs) =>
  fetchFile(
    songs.length === 1
      ? api(`entries/${songs[0].id}/audio`, { download: true })
      : api("songs.zip", { id: idsOf(songs) }),
  );

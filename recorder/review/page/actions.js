// Edits, as every view offers them: each says what it did, and can be undone.

import { api, post, remove } from "./api.js";
import { ask, h } from "./dom.js";
import { complain, notify } from "./notices.js";
import { stop, stopIfAmong } from "./player.js";
import { counted, titleOf } from "./words.js";

const done = []; // answers to edits, the latest last
let inHand = Promise.resolve();

export const announceChange = () => dispatchEvent(new Event("edited"));

/** Requests go in the order of the keys that asked for them. */
function inTurn(request) {
  const answer = inHand.then(request);
  inHand = answer.catch(() => {});
  return answer;
}

export async function edit(path, body, message) {
  const answer = await inTurn(async () => {
    const made = await post(path, body);
    if (made.edits.length || made.sounds?.length) done.push(made);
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
  stop();
  for (const id of answer.sounds ?? []) await remove(`sounds/${id}`);
  const back = answer.edits.length ? await inTurn(() => post("undo", { ids: answer.edits })) : null;
  const redo =
    back && !answer.sounds?.length && (() => edit("undo", { ids: back.edits }, "Done again."));
  if (back?.errors.length) complain(back.errors[0].error);
  else notify("Undone.", { label: "Redo", action: redo });
  announceChange();
}

const named = (songs) =>
  songs.length === 1 ? `“${titleOf(songs[0])}”` : counted(songs.length, "song");
const idsOf = (songs) => songs.map((song) => song.id);
const each = (action, songs, verb) =>
  edit(`songs/${action}`, { ids: idsOf(songs) }, `${verb} ${named(songs)}.`);

export const accept = (songs) => each("accept", songs, "Accepted");
export const unaccept = (songs) => each("unaccept", songs, "No longer accepted:");
export const restore = (songs) => each("restore", songs, "Restored");

export const star = (songs) =>
  songs.every((song) => song.starred)
    ? each("unstar", songs, "Unstarred")
    : each("star", songs, "Starred");

export function discard(songs) {
  stopIfAmong(idsOf(songs));
  return each("delete", songs, "Deleted");
}

export function block(songs) {
  stopIfAmong(idsOf(songs));
  return each("block", songs, "Never saving");
}

/** The song may then be another row's, so its page is opened. */
export async function restoreCopy(copy) {
  stop();
  const message = "Done. The other copy is now under Replaced copies.";
  const { entry_id } = await edit(`copies/${copy.id}/restore`, undefined, message);
  location.hash = `#/song/${entry_id}`;
}

export function rescue(entry, edges) {
  notify("Saving…");
  return edit(`entries/${entry.id}/rescue`, edges, "Saved as a song.");
}

export async function rename(song) {
  const field = (name, label) =>
    h("label", label, h("input", { name, value: song[name], maxlength: 500, autocomplete: "off" }));
  const names = await ask(
    "Name this song",
    [field("title", "Title"), field("artist", "Artist")],
    "Save",
  );
  if (names) await edit(`entries/${song.id}/rename`, names, "Renamed.");
}

export const fetchFile = (address) => h("a", { href: address, download: true }).click();

export const download = (songs) =>
  fetchFile(
    songs.length === 1
      ? api(`entries/${songs[0].id}/audio`, { download: true })
      : api("songs.zip", { id: idsOf(songs) }),
  );

// @ts-check
// The row of tools under one song's edges.

import { block, discard } from "./actions.js";
import { button, h } from "./dom.js";
import { undo } from "./editing.js";
import { ignoreArtist } from "./ignoring.js";

/**
 * @typedef {{id: number, action: string}} Edit
 *
 * @typedef {object} Commands
 * @property {() => unknown} widen
 * @property {() => unknown} split
 * @property {(other: any) => unknown} join
 * @property {(action: (songs: any[]) => unknown) => unknown} remove
 */

/** @type {Record<string, string>} */
const OF_SOUND = {
  recut: "new cut",
  rescue: "rescue",
  split: "split",
  join: "join",
  delete: "deletion",
  block: "block",
  restore: "change of copy",
  trim: "recorder's trim",
  widen: "recorder's longer cut",
  part: "recorder's split",
};
/** @type {Record<string, string>} */
const OF_NAME = { rename: "renaming" };

/** @type {(icon: string | null, label: string, action: () => unknown, more?: any) => Element} */
const tool = (icon, label, action, more) => button(".quiet", icon, label, action, more);

/**
 * For the latest edit of one kind. Edits of other kinds, such as a star, don't stand in its way.
 * @param {(Edit | null)[]} edits
 * @param {Record<string, string>} kind
 */
function undoButton(edits, kind) {
  const edit = edits.find((each) => each && each.action in kind);
  return edit && tool("undo", `Undo the ${kind[edit.action]}`, () => undo({ edits: [edit.id] }));
}

/**
 * @param {any} entry
 * @param {boolean} wide
 * @param {Commands} commands
 */
export function songTools(entry, wide, { widen, split, join, remove }) {
  const kept = entry.status === "kept";
  /** @type {(other: any, label: string) => Element | false} */
  const joins = (other, label) =>
    other?.status === "kept" && tool("join", label, () => join(other));
  const cutting = [
    tool("wider", wide ? "Show less" : "Show more", widen),
    kept && [
      tool("split", "Split at the playhead", split, { key: "X" }),
      joins(entry.before, "Join to previous"),
      joins(entry.after, "Join to next"),
    ],
    undoButton(entry.edits, OF_SOUND),
    undoButton(entry.edits, OF_NAME),
    undoButton([entry.recorder_edit], OF_SOUND),
  ];
  const removing = [
    entry.artist && tool(null, "Ignore this artist", () => ignoreArtist(entry)),
    !["blocked", "gap"].includes(entry.reason) &&
      button(".quiet.danger", "block", "Never save this again", () => remove(block)),
    kept && button(".quiet.danger", "trash", "Delete", () => remove(discard), { key: "D" }),
  ];
  return h(".row.tools", h(".row", cutting), h(".row", removing));
}

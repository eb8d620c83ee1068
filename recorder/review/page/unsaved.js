// @ts-check
// Work that a view holds and has not saved. Whatever would drop it asks first.

import { choose, h } from "./dom.js";

/**
 * @typedef {object} Unsaved
 * @property {string} question
 * @property {string} text
 * @property {() => Promise<unknown>} save resolves to false, or fails, if it is still unsaved
 * @property {() => void} discard
 */

/** @type {(() => Unsaved | null | undefined) | undefined} */
let find;

/** @param {typeof find} ofView */
export function watchUnsaved(ofView) {
  find = ofView;
}

export const hasUnsaved = () => Boolean(find?.());

/** Resolves to whether to go on: nothing was unsaved, or the user has saved or discarded it. */
export async function settleUnsaved() {
  const work = find?.();
  if (!work) return true;
  const choice = await choose(work.question, h("p", work.text), ["Discard", "Save"]);
  if (choice === "Save") return (await work.save()) !== false;
  if (choice === "Discard") work.discard();
  return choice !== null;
}

addEventListener("beforeunload", (event) => hasUnsaved() && event.preventDefault());

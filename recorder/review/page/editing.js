// @ts-check
// Sends edits in order, says what each did, and undoes each by the ids in its own answer.

import { get, post } from "./api.js";
import { complain, notify } from "./notices.js";
import { stop, stopIfAmong } from "./player.js";
import { holdPress } from "./presses.js";

/**
 * @typedef {object} Answer
 * @property {number[]} edits
 * @property {{id: number}[]} [entries]
 * @property {{id: number, error: string}[]} [errors]
 * @property {{id: number, warning: string}[]} [warnings]
 *
 * @typedef {object} Undoing
 * @property {boolean} [sameSound] spares the player
 * @property {(answer: any) => unknown} [undoRest] undoes what the edits don't hold
 * @property {(answer: any) => unknown} [afterUndo]
 *
 * @typedef {Answer & Undoing & {restUndone?: boolean}} Made
 */

/** @type {Made[]} What is left to undo, the latest last. */
let done = [];
/** @type {Promise<unknown>} */
let inHand = Promise.resolve();

export const announceChange = () => dispatchEvent(new Event("edited"));

const isUndoable = (/** @type {Made} */ made) =>
  made.edits.length > 0 || Boolean(made.undoRest && !made.restUndone);

/**
 * Requests go in the order of the keys that asked for them.
 * @template T
 * @param {() => Promise<T>} request
 */
function inTurn(request) {
  const answer = inHand.then(request);
  inHand = answer.catch(() => {});
  return answer;
}

/**
 * @param {string} path
 * @param {object | undefined} body
 * @param {string | ((answer: any) => string)} message
 * @param {Undoing} [undoing]
 * @returns {Promise<any>} the server's answer
 */
export function edit(path, body, message, undoing) {
  async function send() {
    /** @type {Made} */
    const made = { ...(await post(path, body).catch(refused)), ...undoing };
    if (isUndoable(made)) done.push(made);
    report(made, typeof message === "string" ? message : message(made));
    announceChange();
    return made;
  }
  return holdPress(inTurn(send));
}

/**
 * A refusal may mean that the view is out of date, so it is loaded again.
 * @param {Error} error
 * @returns {never}
 */
function refused(error) {
  const wasAnswered = "missing" in error;
  if (wasAnswered) announceChange();
  throw error;
}

/**
 * @param {Made} made
 * @param {string} message
 */
function report(made, message) {
  const { errors = [], warnings = [] } = made;
  const text = errors.length ? `${errors.length} could not be changed. ${errors[0].error}` : message;
  const offer = isUndoable(made) ? { label: "Undo", action: () => undo(made) } : {};
  notify(text, { ...offer, failed: errors.length + warnings.length > 0 });
}

/** @param {Made} made */
export const undo = (made) => holdPress(inTurn(() => takeBack(made)));

/** The latest edit that was made in this tab, or whose undo failed. */
export const undoLast = () =>
  inTurn(async () => {
    const made = done.at(-1);
    return made ? takeBack(made) : notify("Nothing to undo.");
  });

/** @param {Made} made */
async function takeBack(made) {
  if (!made.sameSound) silence(made);
  try {
    const { edits: ids, warnings: [caution] = [] } = await revert(made);
    const redo = () => edit("undo", { ids }, "Done again.", { sameSound: made.sameSound });
    if (caution) complain(caution.warning);
    else notify("Undone.", made.undoRest ? {} : { label: "Redo", action: redo });
    made.afterUndo?.(made);
    announceChange();
  } catch (error) {
    await keepForAnotherTry(made, /** @type {Error} */ (error));
  }
}

/** @param {Made} made */
const silence = ({ entries }) => (entries ? stopIfAmong(entries.map(({ id }) => id)) : stop());

/**
 * @param {Made} made
 * @returns {Promise<Answer>}
 */
async function revert(made) {
  if (!made.restUndone) await made.undoRest?.(made);
  made.restUndone = true;
  const ids = made.edits;
  const back = ids.length ? await post("undo", { ids }) : { edits: [], errors: [] };
  if (back.errors.length) throw new Error(back.errors[0].error);
  // A song's own page undoes edits that the stack may hold too.
  for (const each of [made, ...done]) each.edits = each.edits.filter((id) => !ids.includes(id));
  done = done.filter(isUndoable);
  return back;
}

/**
 * What is left of it becomes the next to be undone, so that trying again undoes no other edit.
 * @param {Made} made
 * @param {Error} error
 */
async function keepForAnotherTry(made, error) {
  /** @type {{id: number}[] | null} */
  const inForce = await get("edits", { id: made.edits }).catch(() => null);
  if (inForce) {
    made.edits = inForce.map(({ id }) => id);
    announceChange(); // some of it may have been undone
  }
  const leave = () => (done = done.filter((each) => each !== made));
  leave();
  if (!isUndoable(made)) return complain(error);
  done.push(made);
  const again = { label: "Try again", action: () => undo(made) };
  notify(error.message, { ...again, other: { label: "Leave it", action: leave }, failed: true });
}

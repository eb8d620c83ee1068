// @ts-check
// A double press is one action. The second would land on whatever has taken the first one's place:
// the next song, or the Redo that follows an Undo.

const DOUBLE_MS = 300; // as long as a phone waits for a second tap
const NEAR_PX = 24;

/** @typedef {{key?: string, x: number, y: number, acted?: boolean, holds: number}} Press */

/** @type {Press | null} */
let latest = null;

/**
 * Ignores the latest press, should it come again, until its work is done and a moment has passed.
 * @template T
 * @param {T} work
 */
export function holdPress(work) {
  const moment = new Promise((resolve) => setTimeout(resolve, DOUBLE_MS));
  if (latest) hold(latest, [work, moment]);
  return work;
}

/**
 * For drawing what a held press has changed.
 * @param {Promise<unknown>} work
 */
export function prolongHold(work) {
  if (latest?.holds) hold(latest, [work]);
}

/**
 * @param {Press} press
 * @param {unknown[]} until
 */
async function hold(press, until) {
  press.acted = true;
  press.holds++;
  await Promise.allSettled(until);
  press.holds--;
}

/** Gives a wrapper for actions that exclude each other, such as the decisions on one song. */
export function oneAtATime() {
  let busy = false;
  /** @param {(...values: any[]) => unknown} action */
  return (action) =>
    /** @param {unknown[]} values */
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

/**
 * Null for typing. Every way to press a button without a pointer counts as Enter.
 * @param {KeyboardEvent | MouseEvent} event
 * @returns {Press | null}
 */
function pressOf(event) {
  const keyed = (/** @type {string} */ key) => ({ key, x: 0, y: 0, holds: 0 });
  if (event instanceof MouseEvent)
    return event.detail ? { x: event.clientX, y: event.clientY, holds: 0 } : keyed("Enter");
  const target = /** @type {Element} */ (event.target);
  if (event.key === " " && target.matches("button")) return keyed("Enter");
  const typing = target.matches("textarea, input:not([type=checkbox])") && event.key !== "Enter";
  return typing ? null : keyed(event.key);
}

/** @param {KeyboardEvent | MouseEvent} event */
function screen(event) {
  const press = pressOf(event);
  if (press && latest?.acted && press.key === latest.key) {
    const near = Math.hypot(press.x - latest.x, press.y - latest.y) <= NEAR_PX;
    const double = latest.holds > 0 || event.detail === 2; // the system may allow a slower one
    if (near && double) {
      event.preventDefault();
      event.stopImmediatePropagation();
      return;
    }
  }
  latest = press;
}

addEventListener("keydown", screen, true);
addEventListener("click", screen, true);

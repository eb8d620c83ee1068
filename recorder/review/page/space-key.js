// @ts-check
// In a list, Space pauses the playlist's song. It starts the cursor's song only if the keys have
// moved the cursor since the playlist's began.

import { inList, now, toggle } from "./player.js";

const listedNow = () => /** @type {{listed?: number} | null} */ (now)?.listed;

/**
 * @param {AbortSignal} signal
 * @param {() => unknown} playCursor
 */
export function spaceKey(signal, playCursor) {
  let listed = listedNow();
  let moved = false;
  function follow() {
    if (listed !== listedNow()) [listed, moved] = [listedNow(), false];
  }
  addEventListener("played", follow, { signal });
  return {
    cursorMoved: () => (moved = true),
    press: () => (inList() && !moved ? toggle() : playCursor()),
  };
}

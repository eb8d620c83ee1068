// Tries a source before it is a station: its level, what is wrong with it, and its sound.

import { api, get, post, remove } from "./api.js";
import { button, fill, h } from "./dom.js";
import { hearing, playLive, stopLive } from "./player.js";
import { levelMeter, showNotes } from "./stations.js";
import { capital } from "./words.js";

const POLL_MS = 250;
const KEY = "preview";

/** `onTexts` is given the source's last texts whenever they change. */
export function previewPanel(signal, onTexts) {
  let current = null; // {wanted, id}; `id` is a promise
  const meter = h(".row.grow.metered");
  const notes = h(".stack", { role: "status" });
  const listen = h("span");
  const element = h(
    ".stack.preview",
    { role: "group", "aria-label": "What it sounds like", hidden: true },
    h(".row", meter, listen),
    notes,
  );

  /** Resolves once it is open, and rejects if the server refuses that source. */
  function start(station) {
    const wanted = JSON.stringify(station);
    if (current?.wanted === wanted) return current.id;
    const id = end()
      .then(() => post("previews", station))
      .then((heard) => heard.id);
    follow((current = { wanted, id }));
    return id;
  }

  async function follow(mine) {
    let texts = "[]";
    try {
      const id = await mine.id;
      while (current === mine) {
        const heard = await get(`previews/${id}`);
        if (current !== mine) return;
        show(heard);
        if (texts !== (texts = JSON.stringify(heard.texts))) onTexts(heard.texts);
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    } catch {
      if (current === mine) end(); // it was refused, or lapsed while the tab slept
    }
  }

  function show(heard) {
    const found = heard.findings.map(({ result, message, advice }) => ({
      grade: result,
      reason: `${(/^\w+:/.test(message) ? message : capital(message)).replace(/\.$/, "")}.`,
      advice,
    }));
    const waiting = heard.level_db == null ? "Opening it…" : "Checking the signal…";
    fill(meter, levelMeter(heard));
    showNotes(notes, found.length ? found : [{ grade: "info", reason: waiting }]);
    element.hidden = false;
  }

  async function hear() {
    const id = await current?.id;
    if (id) playLive(KEY, "The new source", api(`previews/${id}/listen`));
  }

  async function end() {
    const before = current;
    [current, element.hidden] = [null, true];
    stopLive(KEY);
    if (before && !signal.aborted) onTexts([]);
    await before?.id.then((id) => remove(`previews/${id}`)).catch(() => {});
  }

  const showButton = () =>
    fill(
      listen,
      hearing(KEY)
        ? button("", "pause", "Stop listening", () => stopLive(KEY), { "data-focus": KEY })
        : button("", "play", "Listen", hear, { "data-focus": KEY }),
    );
  addEventListener("played", showButton, { signal });
  signal.addEventListener("abort", end);
  showButton();
  return { element, start, hear, end };
}

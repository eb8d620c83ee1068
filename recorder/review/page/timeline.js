// A day's air, an hour to a line.

import { h, icon } from "./dom.js";
import { clock, minutes, startOf, titleOf } from "./words.js";

const HOUR_S = 3600;
export const KINDS = {
  song: "Song",
  repeat: "Repeat",
  talk: "Talk",
  over: "Talk over music",
  short: "Short music",
  other: "Noise, silence, removed",
  gap: "Gap",
};
const BY_REASON = { talk: "talk", "talk over music": "over", "music too short": "short", ident: "short", gap: "gap" };

export const kindOf = (entry) => ({ kept: "song", repeat: "repeat" })[entry.status] ?? BY_REASON[entry.reason] ?? "other";

export const audible = (entry) => Boolean(entry.path) || entry.on_tape;

const spanOf = (entry) => [startOf(entry) / 1000, startOf(entry) / 1000 + entry.duration_s];

/** `onPick(entry, seconds into it)`. It is for the pointer: the list beside it serves the keyboard. */
export function timeline(entries, { since, until }, onPick) {
  const lines = [];
  let skipped = false;
  for (let hour = since; hour < until; hour += HOUR_S) {
    const within = entries.filter((entry) => spanOf(entry)[0] < hour + HOUR_S && spanOf(entry)[1] >= hour);
    if (within.some((entry) => entry.reason !== "gap" || spanOf(entry)[0] >= hour)) {
      const lanes = lanesOf(within).map((lane) => h(".lane", lane.map((entry) => block(entry, hour, onPick))));
      lines.push(h(skipped ? ".hour.after-a-break" : ".hour", clock(new Date(hour * 1000)), h(".lanes", lanes)));
      skipped = false;
    } else skipped = lines.length > 0;
  }
  const scale = h(".hour", h("span"), h(".minutes", [":00", ":15", ":30", ":45", ":60"].map((text) => h("span", text))));
  const legend = h("ul.row.legend", Object.entries(KINDS).map(([kind, text]) => h("li", h(`i.swatch.${kind}`), text)));
  return h(".card.padded.stack", { "aria-hidden": true }, h(".hours", scale, lines), legend);
}

/** Recordings that were split from files can overlap in time, and then need a lane each. */
function lanesOf(entries) {
  const lanes = [];
  for (const id of new Set(entries.map((entry) => entry.take_id))) {
    const take = entries.filter((entry) => entry.take_id === id);
    const free = lanes.find((lane) => spanOf(lane.at(-1))[1] <= spanOf(take[0])[0] + 5);
    if (free) free.push(...take);
    else lanes.push(take);
  }
  return lanes;
}

function block(entry, hour, onPick) {
  const [start, end] = spanOf(entry);
  const [left, right] = [Math.max(start, hour), Math.min(end, hour + HOUR_S)];
  const kind = kindOf(entry);
  const share = (seconds) => `${(100 * seconds) / HOUR_S}%`;
  function onclick(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const into_s = left - start + ((event.clientX - box.left) / box.width) * (right - left);
    onPick(entry, box.width < 40 ? left - start : into_s); // too narrow to aim within
  }
  const attributes = {
    "data-id": entry.id,
    title: `${clock(startOf(entry))}  ${titleOf(entry)}, ${minutes(entry.duration_s)}`,
    style: { left: share(left - hour), width: share(right - left) },
    onclick,
  };
  const mark = right - left > 80 && { song: "note", repeat: "repeat" }[kind];
  return h(`.block.${kind}${audible(entry) || kind === "gap" ? "" : ".gone"}`, attributes, mark && icon(mark));
}

// A day's air, in lines of an hour, or of less if the day is short.

import { h, icon } from "./dom.js";
import { clock, minutes, startOf, titleOf } from "./words.js";

const HOUR_S = 3600;
const KINDS = {
  song: "Song",
  repeat: "Repeat",
  talk: "Talk",
  over: "Talk over music",
  short: "Short music",
  other: "Noise, silence, removed",
  gap: "Gap",
};
const BY_REASON = {
  talk: "talk",
  "talk over music": "over",
  "music too short": "short",
  ident: "short",
  gap: "gap",
};

export const kindOf = (entry) =>
  ({ kept: "song", repeat: "repeat" })[entry.status] ?? BY_REASON[entry.reason] ?? "other";

export const audible = (entry) => Boolean(entry.path) || entry.on_tape;

const spanOf = (entry) => [startOf(entry) / 1000, startOf(entry) / 1000 + entry.duration_s];

/** `onPick(entry, seconds into it)`. It is for the pointer: the list beside it serves the keyboard. */
export function timeline(entries, { since, until }, onPick) {
  const hours = new Set(entries.map((entry) => startOf(entry).getHours())).size;
  const line_s = hours <= 2 ? HOUR_S / 4 : hours <= 6 ? HOUR_S / 2 : HOUR_S;
  const spans = entries.map((entry) => [entry, ...spanOf(entry)]);
  const lines = [];
  let skipped = false;
  for (let from = since; from < until; from += line_s) {
    const within = spans.filter(([, start, end]) => start < from + line_s && end >= from);
    if (within.some(([entry, start]) => entry.reason !== "gap" || start >= from)) {
      const blocks = (lane) => lane.map((entry) => block(entry, from, line_s, onPick));
      const lanes = lanesOf(within.map(([entry]) => entry)).map((lane) => h(".lane", blocks(lane)));
      lines.push(
        h(
          skipped ? ".hour.after-a-break" : ".hour",
          clock(new Date(from * 1000)),
          h(".lanes", lanes),
        ),
      );
      skipped = false;
    } else skipped = lines.length > 0;
  }
  const marks = [0, 1, 2, 3].map((third) =>
    h("span", `+${(third * line_s) / 180}${third === 3 ? " min" : ""}`),
  );
  const legend = h(
    "ul.row.legend",
    Object.entries(KINDS).map(([kind, text]) => h("li", h(`i.swatch.${kind}`), text)),
    entries.some((entry) => entry.reason !== "gap" && !audible(entry)) &&
      h("li", "Pale: no longer on tape"),
  );
  return h(
    ".card.padded.stack.timeline",
    { "aria-hidden": true },
    h(".hours", h(".hour", h("span"), h(".minutes", marks)), lines),
    legend,
  );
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

function block(entry, from, line_s, onPick) {
  const [start, end] = spanOf(entry);
  const [left, right] = [Math.max(start, from), Math.min(end, from + line_s)];
  const kind = kindOf(entry);
  const share = (seconds) => `${(100 * seconds) / line_s}%`;
  function onclick(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const into_s = left - start + ((event.clientX - box.left) / box.width) * (right - left);
    onPick(entry, box.width < 40 ? left - start : into_s); // too narrow to aim within
  }
  const attributes = {
    "data-id": entry.id,
    title: `${clock(startOf(entry))}  ${titleOf(entry)}, ${minutes(entry.duration_s)}`,
    style: { left: share(left - from), width: share(right - left) },
    onclick,
  };
  const mark = { song: "note", repeat: "repeat" }[kind];
  return h(
    `.block.${kind}${audible(entry) || kind === "gap" ? "" : ".gone"}`,
    attributes,
    mark && [icon(mark), h("span.clip", titleOf(entry))],
  );
}

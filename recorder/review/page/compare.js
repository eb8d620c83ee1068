// A judged song beside the better copy that is on offer: hear the same part of each, and choose.

import { restoreCopy } from "./actions.js";
import { post } from "./api.js";
import { badge, button, h } from "./dom.js";
import { announceChange } from "./editing.js";
import { notify } from "./notices.js";
import { EDGE_S, playCopy, playEntry, stopIfAmong } from "./player.js";
import { holdPress } from "./presses.js";
import { EDGES, capital, minutes, startOf, when } from "./words.js";

const COMPARED_S = 2 * EDGE_S; // one copy often has several seconds more
const PARTS = {
  start: () => ({ until: COMPARED_S }),
  middle: (length_s) => ({ from: length_s / 2 }),
  end: (length_s) => ({ from: Math.max(length_s - COMPARED_S, 0) }),
};

export function comparison(entry) {
  const better = entry.path && entry.copies.find((each) => each.offered && !each.declined);
  if (!better) return null;
  const edgeOf = (edge) => entry.mend?.[edge]?.edge ?? entry[`${edge}_edge`];
  const mine = {
    duration_s: entry.file_end_s - entry.file_start_s,
    aired_at: startOf(entry) / 1000,
    start_edge: edgeOf("start"),
    end_edge: edgeOf("end"),
    partial: entry.partial,
    mended: Object.keys(entry.mended).length > 0,
  };
  const more_s = better.duration_s - mine.duration_s;

  async function keepMine() {
    await post(`copies/${better.id}/decline`);
    stopIfAmong([entry.id]);
    notify("Yours stays. The other is under Other copies.");
    announceChange();
  }

  return h(
    "section.card.padded.stack",
    h("h2", "A better copy has aired"),
    h(
      ".copies",
      side(
        "your copy",
        mine,
        null,
        (...what) => playEntry(entry, ...what),
        button("", null, "Keep mine", () => holdPress(keepMine())),
      ),
      side(
        "the better copy",
        better,
        Math.abs(more_s) >= 0.1 &&
          `${Math.abs(more_s).toFixed(1)} s ${more_s > 0 ? "longer" : "shorter"}`,
        (...what) => playCopy(entry, better, ...what),
        button(".primary", "check", "Use the better copy", () => restoreCopy(entry, better)),
      ),
    ),
  );
}

function side(name, copy, difference, play, choice) {
  const edge = (which) => {
    const [tone, text] = EDGES[copy[`${which}_edge`]] ?? [];
    return text && badge(tone, `${capital(which)}: ${text.toLowerCase()}`);
  };
  const hear = ([part, span]) =>
    button("", "play", capital(part), () => play(span(copy.duration_s), `The ${part} of ${name}`), {
      "aria-label": `Hear the ${part} of ${name}`,
    });
  const facts = [when(new Date(copy.aired_at * 1000)), minutes(copy.duration_s), difference];
  return h(
    ".stack",
    h("div", h("h3", capital(name)), h("p.soft.small", facts.filter(Boolean).join(" · "))),
    h(
      ".row",
      edge("start"),
      edge("end"),
      copy.partial && badge("bad", "Partial"),
      copy.mended && badge("good", "Mended"),
    ),
    h(".row", Object.entries(PARTS).map(hear)),
    choice,
  );
}

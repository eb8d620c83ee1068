// Before two songs are joined: what lies between them, which would become part of the song.

import { lengthOf, stretchOf } from "./doubts.js";
import { ask, h } from "./dom.js";
import { playButton, stopUnlisted } from "./player.js";
import { capital, minutes, quoted } from "./words.js";

/** Resolves to whether to go on. It doesn't ask if the two touch. */
export async function confirmJoin(entry, other) {
  const later = other === entry.after;
  const between = later ? entry.passed_after : entry.passed_before;
  if (!between.length) return true;
  const [first, second] = later ? [entry, other] : [other, entry];
  const item = (stretch) => {
    const row = { ...stretch, status: "rejected", station: entry.station };
    return h(
      "li",
      h("span.grow", capital(stretchOf(stretch))),
      stretch.reason !== "gap" && playButton(row),
    );
  };
  const text =
    `Between ${quoted(first)} and ${quoted(second)} lies ${lengthOf(second.start_s - first.end_s)} that is no song. ` +
    `Joining takes it in, and makes one song of ${minutes(second.file_end_s - first.file_start_s)}.`;
  const list = h("ul.items.up-next", { "aria-label": "What lies between" }, between.map(item));
  const answer = await ask("Join them, with what lies between?", [h("p", text), list], "Join");
  stopUnlisted();
  return Boolean(answer);
}

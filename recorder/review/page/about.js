// What the log knows of one song: its facts, its plays, and the copies that it replaced.

import { download, fetchFile, restoreCopy, unaccept } from "./actions.js";
import { api } from "./api.js";
import { badge, button, h } from "./dom.js";
import { evidenceOf } from "./evidence.js";
import { playButton, playCopy } from "./player.js";
import { capital, counted, minutes, percent, startOf, when } from "./words.js";

const card = (title, body) => h("section.card.padded.stack", h("h2", title), body);
const replaced = (entry) => entry.copies.filter((each) => !each.offered || each.declined);

export const about = (entry) =>
  h(
    ".about",
    card("Details", [facts(entry), files(entry)]),
    entry.airings.length > 1 &&
      card(
        counted(Math.max(entry.plays ?? 0, entry.airings.length), "play"),
        h(
          "ul.items",
          entry.airings.map((airing) => play(entry, airing)),
        ),
      ),
    replaced(entry).length > 0 &&
      card(
        "Other copies",
        h(
          "ul.items",
          replaced(entry).map((each) => copy(entry, each)),
        ),
      ),
  );

function facts(entry) {
  const mend = ([edge, join]) => {
    const source = h("a", { href: `#/song/${join.entry_id}` }, "another airing");
    return h(
      "p",
      `${join.added_s.toFixed(1)} s more of the ${edge}, from `,
      source,
      `, joined at ${minutes(join.at_s - entry.file_start_s)}`,
    );
  };
  const placedBy = (edge) => evidenceOf(entry.mended[edge]?.because ?? entry[`${edge}_because`]);
  const differs = entry.wavelet_disagreement;
  const known = {
    Confidence: ["start", "end"]
      .filter((edge) => entry[`${edge}_confidence`] != null)
      .map((edge) => `${percent(entry[`${edge}_confidence`])} in the ${edge}`)
      .join(", "),
    "Start placed by": placedBy("start"),
    "End placed by": placedBy("end"),
    Profile: entry.profile && capital(entry.profile),
    Mended: Object.keys(entry.mended).length > 0 && Object.entries(entry.mended).map(mend),
    Chorus:
      entry.chorus_start_s != null &&
      [entry.chorus_start_s, entry.chorus_end_s]
        .map((at_s) => minutes(at_s + entry.start_s - entry.file_start_s))
        .join(" to "),
    Pitch:
      entry.f0_hz != null &&
      `${Math.round(entry.f0_hz)} Hz, voiced ${percent(entry.voiced_share)} of the time`,
    Wavelet:
      differs != null &&
      `Mostly ${entry.wavelet_label}; disagrees with the classifier on ${percent(differs)}`,
    "Aired as": entry.aired_title,
    "Name from": entry.title && entry.name_source,
    Note: entry.detail,
    File: entry.path ? h("span.small", entry.path.split("/").slice(-3).join("/")) : "None",
  };
  return h(
    "dl.facts",
    Object.entries(known).map(([term, value]) => value && [h("dt", term), h("dd", value)]),
  );
}

const files = (entry) =>
  h(
    ".row",
    (entry.path || entry.on_tape) && button("", "download", "Download", () => download([entry])),
    entry.path &&
      entry.chorus_start_s != null &&
      button("", "download", "Chorus clip", () => fetchFile(api(`entries/${entry.id}/chorus`))),
    entry.status === "kept" &&
      entry.reviewed &&
      button(".quiet", null, "Mark as unreviewed", () => unaccept([entry])),
  );

function play(entry, airing) {
  const gave = Object.entries(entry.mended).filter(([, join]) => join.entry_id === airing.id);
  return h(
    "li",
    playButton(airing),
    h(
      "a.grow",
      { href: `#/song/${airing.id}` },
      h(airing.id === entry.id ? "b.clip" : "span.clip", when(startOf(airing))),
      h(
        "span.clip.soft.small",
        `${airing.station} · ${minutes(airing.file_end_s - airing.file_start_s)}`,
      ),
    ),
    gave.map(([edge]) => badge("good", `Gave the ${edge}`)),
    airing.status === "kept"
      ? badge("info", "Kept")
      : airing.status === "rejected" && badge("", capital(airing.reason)),
  );
}

function copy(entry, old) {
  return h(
    "li",
    button(".bare.round", "play", "Play this copy", () => playCopy(entry, old)),
    h(
      ".grow",
      h("span.clip", minutes(old.duration_s), old.mended && ", mended"),
      h(
        "span.clip.soft.small",
        `${old.declined ? "Offered" : "Replaced"}: ${when(new Date(old.replaced_at * 1000))}`,
      ),
    ),
    button("", "undo", "Restore", () => restoreCopy(entry, old), { "aria-label": "Restore this copy" }),
  );
}

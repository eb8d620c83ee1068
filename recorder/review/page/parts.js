// Small pieces that several views show.

import { badge, h, icon } from "./dom.js";
import { CLASS_NAMES, percent } from "./words.js";

const DOUBTFUL = 0.5; // more likely than not to need an edge moved
const DISAGREEMENT = 0.5; // most of a song's frames, as in `fmrec log`

export function confidence(song) {
  if (song.reviewed) return h("span", badge("good", "Reviewed", "check"));
  if (song.confidence == null) return h("span");
  const title = "The recorder’s confidence that neither edge needs moving";
  const bar = h("i", { style: { "--share": percent(song.confidence) } });
  return h(
    `span.confidence${song.confidence < DOUBTFUL ? ".doubtful" : ""}`,
    { title },
    bar,
    h("span", percent(song.confidence), h("span.wide", " sure")),
  );
}

export function badges(song) {
  const edges = (kind) =>
    ["start", "end"].filter((edge) => song[`${edge}_edge`] === kind && !song.mended[edge]);
  const where = (found) => (found.length === 2 ? "both ends" : found[0]);
  return [
    song.missing && badge("bad", "File missing", "alert"),
    song.removed && badge("bad", `Removed: ${song.removed}`),
    song.partial && badge("bad", "Partial"),
    edges("talk").length > 0 && badge("warn", `Trimmed: ${where(edges("talk"))}`),
    edges("segue").length > 0 && badge("warn", `Segue: ${where(edges("segue"))}`),
    song.wavelet_disagreement > DISAGREEMENT && badge("", "Wavelet disagrees"),
    Object.keys(song.mended).length > 0 && badge("good", "Mended", "join"),
    song.offered && badge("info", "Better copy on offer"),
    song.plays > 1 && badge("info", `${song.plays} plays`, "repeat"),
    song.profile === "classical" && badge("", "Classical"),
  ];
}

export const swatch = (name) => h(`i.swatch.${name}`, { style: { "--fill": `var(--${name})` } });

export const classLegend = (...more) =>
  h(
    "ul.row.legend",
    Object.entries(CLASS_NAMES).map(([name, text]) => h("li", swatch(name), text)),
    more,
  );

export const empty = (iconName, title, ...rest) =>
  h(".empty", icon(iconName), h("h2", title), rest);

export function firstSteps(library) {
  const steps = {
    "fmrec up": "Record the stations that you add under Live",
    "fmrec split FILE": "Cut the songs out of a recording",
    "fmrec demo --serve": "See this page with a broadcast playing",
  };
  const list = h(
    "dl",
    Object.entries(steps).map(([command, text]) => [h("dt", h("code", command)), h("dd", text)]),
  );
  const where = h("p", "Songs appear here as they are saved to ", h("code", library.path));
  return h(".card", empty("radio", "Nothing has been recorded yet", where, list));
}

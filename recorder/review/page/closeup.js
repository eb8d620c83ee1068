// A few seconds around one edge, for placing it finely.

import { get, latest } from "./api.js";
import { canvas, known, topLevel, waveform } from "./canvas.js";
import { badge, button, fill, h } from "./dom.js";
import { why } from "./doubts.js";
import { plot } from "./plot.js";
import { EDGES, capital, signed } from "./words.js";

const REACH_S = 5;
const MENDED = ["good", "Mended from another airing"];
const PEAKS_PER_S = 100;
const CREST_DB = 7; // of peaks over levels
const SETTLE_MS = 200;

/** The picture, `reach_s` to either side. A click puts the edge there. */
export function closeup(draft, edge, reach_s) {
  const view = {};
  const top_db = topLevel(draft.frames.level_db) + CREST_DB;
  let [loaded, timer] = [{ start_s: 0, peaks: [] }];

  const wave = canvas(`The ${edge}, close up`, (pen, width, height, colour) => {
    const time = (x) => view.from + (x / width) * (view.to - view.from);
    const index = (x) => (time(x) - loaded.start_s) * PEAKS_PER_S;
    const levels_db = loaded.peaks.map((peak) => (peak == null ? null : 20 * Math.log10(peak)));
    waveform({ pen, width, height, colour }, 6, top_db, (left, right) => [
      known(levels_db, index(left), index(right)),
      draft.labelAt(time(left)),
    ]);
  });

  const load = latest(
    async () => {
      const [start_s, end_s] = [view.from, view.to];
      const count = Math.round((end_s - start_s) * PEAKS_PER_S);
      return {
        start_s,
        ...(await get(`takes/${draft.entry.take_id}/peaks`, {
          start_s,
          end_s,
          count,
          entry_id: draft.entry.id,
        })),
      };
    },
    (answer) => {
      loaded = answer;
      wave.redraw();
    },
  );

  function centre() {
    Object.assign(view, { from: draft[edge] - reach_s, to: draft[edge] + reach_s });
    clearTimeout(timer);
    timer = setTimeout(load, loaded.peaks.length ? SETTLE_MS : 0);
  }

  centre();
  const {
    element: area,
    timeAt,
    update,
  } = plot(draft, view, [edge], [wave], () => (follow(), draft.hear(edge)));
  area.addEventListener("click", (event) => draft.nudge(edge, timeAt(event) - draft[edge]));

  function follow() {
    const astray = Math.abs(draft[edge] - view.from - reach_s) > 0.8 * reach_s;
    if (astray && !area.querySelector(".handle:active")) {
      centre();
      update();
      wave.redraw();
    }
  }

  draft.addEventListener("change", follow);
  return area;
}

/** Buttons that move an edge. */
export const nudges = (draft, edge) =>
  [-1, -0.1, 0.1, 1].map((seconds) => {
    const text = `${seconds < 0 ? "−" : "+"}${Math.abs(seconds)}`;
    return button("", null, [text, h("span.wide", " s")], () => draft.nudge(edge, seconds), {
      "aria-label": `Move the ${edge} ${text} s`,
      "data-focus": `${edge} ${text}`,
      disabled: !draft.editable,
    });
  });

/** How far an edge has been moved, or else what lies at it. */
export function edgeBadge(draft, edge) {
  const { entry } = draft;
  if (draft.moved(edge)) return badge("info", `Moved ${signed(draft.shift(edge))}`);
  const [tone, text] = entry.mended[edge] ? MENDED : (EDGES[entry[`${edge}_edge`]] ?? []);
  return text && badge(edge in entry.doubts && tone !== "bad" ? "warn" : tone, text);
}

/** One edge in the song's own view. */
export function edgeCard(draft, edge) {
  const [state, key] = [h("span.grow"), edge[0].toUpperCase()];
  const element = h(
    "section.card.stack.edge",
    { "aria-label": `The ${edge}` },
    h(".row", h("h2", capital(edge)), state, h("span.soft.small", `${2 * REACH_S} s across`)),
    edge in draft.entry.doubts && h("p.why", why(draft.entry, edge)),
    closeup(draft, edge, REACH_S),
    h(
      ".row",
      button("", "play", `Hear the ${edge}`, () => draft.hear(edge), { key }),
      button(
        ".quiet",
        null,
        edge === "start" ? "What’s before" : "What’s after",
        () => draft.hearBeyond(edge),
        { key: `Shift ${key}` },
      ),
      h(".nudges", nudges(draft, edge)),
    ),
  );

  function show() {
    fill(state, edgeBadge(draft, edge));
    element.classList.toggle("active", draft.active === edge);
  }

  draft.addEventListener("change", show);
  show();
  return element;
}

/** The commands that hear and move edges. `current()` gives the draft. */
export function edgeKeys(current) {
  const by = (seconds) => () => current()?.nudge(current().active, seconds);
  return {
    start: () => current()?.hear("start"),
    end: () => current()?.hear("end"),
    before: () => current()?.hearBeyond("start"),
    after: () => current()?.hearBeyond("end"),
    left: by(-0.1),
    right: by(0.1),
    farLeft: by(-1),
    farRight: by(1),
    fineLeft: by(-0.01),
    fineRight: by(0.01),
  };
}

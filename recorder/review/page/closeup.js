// A few seconds around one edge, for placing it finely.

import { get, latest } from "./api.js";
import { canvas, known, topLevel, waveform } from "./canvas.js";
import { badge, button, fill, h } from "./dom.js";
import { plot } from "./plot.js";
import { EDGES, capital, signed } from "./words.js";

const REACH_S = 5;
const PEAKS_PER_S = 100;
const CREST_DB = 7; // of peaks over levels
const SETTLE_MS = 200;

export function closeup(draft, edge, nudge) {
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
    Object.assign(view, { from: draft[edge] - REACH_S, to: draft[edge] + REACH_S });
    clearTimeout(timer);
    timer = setTimeout(load, loaded.peaks.length ? SETTLE_MS : 0);
  }

  centre();
  const {
    element: area,
    timeAt,
    update,
  } = plot(draft, view, [edge], [wave], () => (show(), draft.hear(edge)));
  area.addEventListener("click", (event) => nudge(edge, timeAt(event) - draft[edge]));

  const state = h("span.grow");
  const step = (seconds) => {
    const text = `${seconds < 0 ? "−" : "+"}${Math.abs(seconds)} s`;
    return button("", null, text, () => nudge(edge, seconds), {
      "aria-label": `Move the ${edge} ${text}`,
      disabled: !draft.editable,
    });
  };
  const key = edge[0].toUpperCase();
  const element = h(
    "section.card.stack.edge",
    { "aria-label": `The ${edge}` },
    h(".row", h("h2", capital(edge)), state, h("span.soft.small", `${2 * REACH_S} s across`)),
    area,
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
      h(".nudges", [-1, -0.1, 0.1, 1].map(step)),
    ),
  );

  function show() {
    const kind = draft.entry.mended[edge]
      ? ["good", "Mended from another airing"]
      : EDGES[draft.entry[`${edge}_edge`]];
    fill(
      state,
      draft.moved(edge)
        ? badge("info", `Moved ${signed(draft.shift(edge))}`)
        : kind && badge(...kind),
    );
    element.classList.toggle("active", draft.active === edge);
    const astray = Math.abs(draft[edge] - view.from - REACH_S) > 0.8 * REACH_S;
    if (astray && !area.matches(":active")) {
      centre();
      update();
      wave.redraw();
    }
  }

  draft.addEventListener("change", show);
  show();
  return element;
}

// FM from a USB stick: scanning for stations, and how well one comes in.

import { get, post } from "./api.js";
import { button, h } from "./dom.js";
import { field } from "./fields.js";
import { showNotes } from "./stations.js";
import { capital } from "./words.js";

const POLL_MS = 500;
const NOTHING = {
  grade: "warning",
  reason: "No station was heard.",
  advice:
    "Check the aerial, and put it by a window. An RTL-SDR Blog V4 needs rtl-sdr 2.0.1 or later.",
};

const signalOf = ({ strength, cnr_db }) =>
  strength === "none" ? "None" : `${capital(strength)}, ${Math.round(cnr_db)} dB`;

/** What a station's card shows of it, by term. */
export const receptionReadings = (reception) => ({
  Signal: signalOf(reception),
  Sound: capital(reception.sound),
  "De-emphasis": `${reception.deemphasis_us} µs`,
  RDS: h(
    "span",
    reception.rds ? (reception.name ?? "Yes") : "None",
    reception.rds && reception.radiotext && h("span.radiotext.soft.small", reception.radiotext),
  ),
});

/**
 * `choice(source, name, detail, stationName)` makes the row of a station that is found.
 * `onLoss` is called when the row that was chosen has gone.
 */
export function scanPanel(signal, choice, onLoss) {
  const rows = new Map();
  const [list, notes] = [h(".choices.found"), h(".stack", { role: "alert", hidden: true })];
  const bar = h("progress.grow", { max: 1, "aria-label": "Scanning", hidden: true });
  const hint = h("span.soft.small", "With an RTL-SDR stick");
  const start = button("", "radio", "Scan for FM stations", scan);
  const server = field("stick", "Its rtl_tcp server", "Such as attic:1234", {
    inputmode: "url",
    onkeydown: (event) => event.key === "Enter" && (event.preventDefault(), start.click()),
  });
  const elsewhere = h("summary.soft.small", "The stick is on another machine");

  async function scan() {
    const source = server.value().replace(/^(rtl_tcp:\/\/)?(?=.)/i, "rtl_tcp://") || null;
    try {
      await follow(await post("scan", { source }), { asked: true });
    } catch (error) {
      if (!error.fields?.source) throw error;
      server.refuse("Give the machine’s name or number, and a port if it is not 1234.");
    }
  }

  /** The stations of an earlier scan are still offered, but its faults are old news. */
  async function follow(state, { asked }) {
    try {
      for (; state.running && !signal.aborted; state = await get("scan")) {
        show(state, asked);
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    } finally {
      show({ ...state, running: false }, asked);
    }
  }

  function show({ running, done, problem, stations }, asked) {
    [start.disabled, hint.hidden, bar.hidden, bar.value] = [running, running, !running, done];
    const empty = done === 1 && !stations.length ? [NOTHING] : [];
    showNotes(notes, !asked ? [] : problem ? [{ grade: "failure", reason: problem }] : empty);
    // Rows stay as they are, so that one can be chosen while more come.
    for (const [source, row] of rows) {
      if (stations.some((each) => each.source === source)) continue;
      row.remove();
      rows.delete(source);
      if (row.control.checked) onLoss();
    }
    for (const each of stations.filter(({ source }) => !rows.has(source)))
      rows.set(each.source, list.appendChild(rowOf(each)));
    list.hidden = !rows.size;
  }

  function rowOf({ source, mhz, reception }) {
    const place = `${mhz.toFixed(2).replace(/0$/, "")} MHz`;
    const detail = `${signalOf(reception)} · ${capital(reception.sound)}`;
    const name = reception.name ? `${place} · ${reception.name}` : place;
    return choice(source, name, detail, reception.name ?? place);
  }

  get("scan").then((state) => follow(state, { asked: false }));
  return h(
    ".choices",
    h(".row", start, hint, bar),
    h("details.elsewhere", elsewhere, server.element),
    notes,
    list,
  );
}

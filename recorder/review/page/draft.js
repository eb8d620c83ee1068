// The edges being tried for one entry, before they are saved. Times are seconds into its take.

import { get } from "./api.js";
import { CLASSES, clamp } from "./canvas.js";
import { EDGE_S, playEdge, playEntry, playTape } from "./player.js";

const EDGES = ["start", "end"];
const SHORTEST_S = 1;
const SAME_S = 0.001;
const REPLAY_MS = 250; // a held key nudges many times; only the last is heard
const BETWEEN_MS = 800; // so that two edges don't sound like one

/** An entry with what was measured around it. The draft keeps what is unsaved in `earlier`. */
export async function loadDraft(id, margin_s, earlier) {
  const entry = await get(`entries/${id}`);
  const beyond = (edge) => (entry.mended[edge] ? 0 : margin_s); // a mend has nothing beyond it
  const tried = earlier?.unsavedEdges(entry) ?? {};
  const from = Math.max(entry.file_start_s - beyond("start"), Math.min(entry.file_start_s, 0));
  const to = entry.file_end_s + beyond("end");
  const view = { from: Math.min(from, tried.start ?? from), to: Math.max(to, tried.end ?? to) };
  const span = { start_s: view.from, end_s: view.to, entry_id: id };
  const draft = new Draft(entry, await get(`takes/${entry.take_id}/frames`, span), view);
  // Asked again, since they may have been moved meanwhile.
  for (const [edge, time_s] of Object.entries(earlier?.unsavedEdges(entry) ?? {}))
    draft.move(edge, time_s);
  if (earlier?.entry.id === entry.id) draft.active = earlier.active;
  return draft;
}

class Draft extends EventTarget {
  #replay;
  #sent = {}; // the edges that have been saved, or are on their way

  constructor(entry, frames, view) {
    super();
    Object.assign(this, {
      entry,
      frames,
      view,
      start: entry.file_start_s,
      end: entry.file_end_s,
      active: "start",
    });
    this.labels = frames.probabilities.map((row) =>
      row[0] == null ? null : CLASSES[row.indexOf(Math.max(...row))],
    );
    this.editable = Boolean(this.soundAround((entry.start_s + entry.end_s) / 2));
  }

  shift = (edge) => this[edge] - this.entry[`file_${edge}_s`];
  moved = (edge) => Math.abs(this.shift(edge)) > SAME_S;
  soundAround = (time_s) =>
    this.frames.sound.find(([first, last]) => first <= time_s && time_s <= last);

  /** The class to colour a moment by. Mended sound was not measured here, but it is the song. */
  labelAt(time_s) {
    const { start, end } = this.entry.mended;
    if (time_s < start?.at_s + 0.5 || time_s > end?.at_s - 0.5) return "music";
    return this.labels[Math.floor((time_s - this.frames.start_s) / this.frames.frame_s)] ?? "noise";
  }

  get dirty() {
    return this.moved("start") || this.moved("end");
  }

  /** Only what was moved, so that the other edge stays on its very sample. */
  get edges() {
    return Object.fromEntries(
      EDGES.filter(this.moved).map((edge) => [`${edge}_s`, this[edge]]),
    );
  }

  #isUnsaved = (edge) => this.moved(edge) && this.#sent[edge] !== this[edge];

  get unsaved() {
    return EDGES.some(this.#isUnsaved);
  }

  /** Those that a draft of the entry, as it now is, must take over from this one. */
  unsavedEdges(entry) {
    if (entry.id !== this.entry.id) return {};
    const unanswered = (edge) => entry[`file_${edge}_s`] === this.entry[`file_${edge}_s`];
    const open = (edge) => this.#isUnsaved(edge) || (this.moved(edge) && unanswered(edge));
    return Object.fromEntries(EDGES.filter(open).map((edge) => [edge, this[edge]]));
  }

  /** `save` is given the `edges`. */
  async send(save) {
    this.#sent = { start: this.start, end: this.end };
    try {
      return await save(this.edges);
    } catch (error) {
      this.#sent = {};
      throw error;
    }
  }

  /** An edge stops where the sound does. */
  move(edge, time_s = this[edge]) {
    const { start_s, end_s, decided_s, mended } = this.entry;
    const [first, last] = this.soundAround((start_s + end_s) / 2) ?? [start_s, end_s];
    const limits =
      edge === "start"
        ? [first, this.end - SHORTEST_S]
        : [this.start + SHORTEST_S, mended.end ? last : Math.min(last, decided_s ?? last)];
    if (this.editable && time_s !== this[edge]) this[edge] = clamp(time_s, ...limits);
    this.active = edge;
    this.hush();
    this.dispatchEvent(new Event("change"));
  }

  nudge(edge, seconds) {
    this.move(edge, this[edge] + seconds);
    this.#replay = setTimeout(() => this.hear(edge), REPLAY_MS);
  }

  /** Calls off what it was about to play. */
  hush() {
    clearTimeout(this.#replay);
  }

  /** The song that this edge now runs into, which saving would shorten. */
  overlapped(edge) {
    const { mended, before, after } = this.entry;
    if (mended[edge]) return false;
    return edge === "start"
      ? before?.end_s > this.start + SAME_S && before
      : after?.start_s < this.end - SAME_S && after;
  }

  reset() {
    [this.start, this.end] = [this.entry.file_start_s, this.entry.file_end_s];
    this.move(this.active);
  }

  /** The first or last seconds of the song as it would be saved, and after a pause, more edges. */
  hear(edge, ...more) {
    this.move(edge);
    const then = () => {
      if (more.length) this.#replay = setTimeout(() => this.hear(...more), BETWEEN_MS);
    };
    if (this.entry.path && !this.moved(edge)) return playEdge(this.entry, edge, then);
    const span =
      edge === "start"
        ? [this.start, Math.min(this.start + EDGE_S, this.end)]
        : [Math.max(this.end - EDGE_S, this.start), this.end];
    playTape(this.entry, ...span, `The ${edge}`, { then });
  }

  /** What the edge leaves out. */
  hearBeyond(edge) {
    this.move(edge);
    const at = this[edge];
    const [first, last] = this.soundAround(at) ?? [at, at];
    const span =
      edge === "start" ? [Math.max(at - EDGE_S, first), at] : [at, Math.min(at + EDGE_S, last)];
    if (span[1] - span[0] < 0.05) throw new Error("The tape holds nothing beyond this edge.");
    playTape(this.entry, ...span, edge === "start" ? "Before the start" : "After the end");
  }

  playFrom(time_s) {
    const { entry } = this;
    this.hush();
    if (!this.dirty && entry.path && entry.file_start_s <= time_s && time_s < entry.file_end_s) {
      return playEntry(entry, { from: time_s - entry.file_start_s });
    }
    const inside = this.start <= time_s && time_s < this.end;
    const span = inside ? [this.start, this.end] : this.soundAround(time_s);
    if (!span) throw new Error("That sound is no longer on tape.");
    playTape(entry, ...span, inside ? null : "From the tape", { from: time_s - span[0] });
  }
}

// One song, or any stretch of air: hear it, move its edges, and decide.

import { about } from "./about.js";
import * as actions from "./actions.js";
import { latest } from "./api.js";
import { chart } from "./chart.js";
import { edgeCard, edgeKeys } from "./closeup.js";
import { comparison } from "./compare.js";
import { badge, button, fill, h, link, warning } from "./dom.js";
import { loadDraft } from "./draft.js";
import { undoLast } from "./editing.js";
import { confirmJoin } from "./joining.js";
import { askForName } from "./name-fields.js";
import { notify } from "./notices.js";
import { badges, confidence } from "./parts.js";
import * as player from "./player.js";
import { enqueue } from "./playlist.js";
import { oneAtATime } from "./presses.js";
import * as queue from "./queue.js";
import { songTools } from "./song-tools.js";
import { settleUnsaved } from "./unsaved.js";
import { minutes, quoted, startOf, titleOf, when } from "./words.js";

const MARGIN_S = { usual: 30, wide: 240 };

export function song(page, signal, { id }) {
  let [entry, draft, wide] = [];
  const [decide, squeeze] = [h(".row.decide"), h("div")];
  const kept = () => entry.status === "kept";

  const refresh = latest(
    () => loadDraft(id, wide ? MARGIN_S.wide : MARGIN_S.usual, draft),
    (loaded) => {
      [draft, entry] = [loaded, loaded.entry];
      draft.addEventListener("change", drawDecision);
      if (!signal.aborted) document.title = `${titleOf(entry)} · fm-recorder`;
      drawDecision();
      const edges = h(".edges", edgeCard(draft, "start"), edgeCard(draft, "end"));
      fill(
        page,
        h(
          ".stack",
          crumbs(),
          head(),
          problem(),
          comparison(entry),
          chart(draft),
          squeeze,
          edges,
          songTools(entry, wide, { widen, split, join, remove }),
          about(entry),
        ),
      );
    },
  );

  const crumbs = () =>
    h(
      ".row.crumbs",
      link(".quiet", "back", queue.origin().label, queue.origin().back),
      h(".grow"),
      button(".quiet", null, "Previous", () => step(-1), { key: "K" }),
      button(".quiet", null, "Next", () => step(1), { key: "J" }),
    );

  function head() {
    const line = [
      entry.artist,
      entry.station,
      when(startOf(entry)),
      minutes(entry.file_end_s - entry.file_start_s),
    ];
    const status = kept()
      ? confidence(entry)
      : badge("", entry.status === "repeat" ? "Repeat" : `Not saved: ${entry.reason}`);
    return h(
      ".row.song-head",
      h(
        ".grow",
        h("h1", titleOf(entry)),
        kept() && button(".quiet.bare", "pencil", "Rename", () => askForName(entry), { key: "R" }),
        kept() &&
          button(".quiet.bare", "star", "Star", () => actions.star([entry]), {
            key: "F",
            "aria-pressed": entry.starred,
          }),
        h(
          ".row.facts-line",
          h("span.soft", line.filter(Boolean).join(" · ")),
          status,
          entry.status !== "rejected" && badges(entry),
        ),
      ),
      decide,
    );
  }

  function problem() {
    if (entry.missing)
      return warning(
        "bad",
        `Its file was moved or deleted outside fm-recorder.${entry.on_tape ? " It can be saved again from the tape." : ""}`,
      );
    return !entry.path && !entry.on_tape && warning("warn", "This is no longer on tape.");
  }

  function drawDecision() {
    const main = (...what) => button(".primary", ...what);
    let choice;
    if (entry.reason === "deleted" && !draft.dirty)
      choice = main("undo", "Restore", () => actions.restore([entry]));
    else if (!entry.path)
      choice = draft.editable && main("note", "Save as a song", save, { key: "Enter" });
    else if (draft.dirty) choice = main("check", "Save the cut", save, { key: "Enter" });
    else if (entry.reviewed) choice = main("forward", "Next song", () => step(1), { key: "J" });
    else choice = main("check", "Accept", accept, { key: "A" });
    const aside = draft.dirty
      ? button("", null, "Discard", () => draft.reset(), { key: "Esc" })
      : entry.chorus_start_s != null &&
        button("", "chorus", "Chorus", () => player.playChorus(entry), { key: "C" });
    fill(decide, player.playButton(entry, "", play), aside, choice);
    const overlapped = ["start", "end"].map((edge) => draft.overlapped(edge)).filter(Boolean);
    fill(
      squeeze,
      overlapped.map((other) =>
        warning("warn", `Saving also shortens ${quoted(other)}, which this now runs into.`),
      ),
    );
    squeeze.hidden = !overlapped.length;
  }

  function play() {
    if (player.playing(entry) || (player.holds(entry) && !draft.dirty)) return player.toggle();
    draft.playFrom(draft.dirty ? draft.start : entry.file_start_s);
  }

  const once = oneAtATime();
  const recut = (...what) => actions.recut(draft, ...what);
  const widen = () => ((wide = !wide), refresh());
  const commit = () => actions.saveDraft(draft);
  const save = once(() => (draft.dirty || !entry.path) && commit());

  const accept = once(async () => {
    const next = await queue.beside(entry.id, 1); // first, while this song is still in its place
    await (draft.dirty ? commit() : actions.accept([entry]));
    leave(next);
  });

  const remove = once(async (action) => {
    const next = kept() && (await queue.beside(entry.id, 1));
    await action([entry]);
    draft.reset();
    if (next) leave(next);
  });

  const split = once(async () => {
    const at_s = player.position(entry.take_id);
    if (!(entry.start_s < at_s && at_s < entry.end_s))
      throw new Error("First click the waveform, or pause, where the second song begins.");
    if (!(await settleUnsaved())) return;
    const firstId = entry.id;
    const secondOf = ({ entries }) => entries[1].id;
    const afterUndo = (made) => queue.merge(firstId, secondOf(made));
    const message = `Split at ${minutes(at_s - draft.start)}. The second half is next.`;
    queue.insertAfter(firstId, secondOf(await recut("split", { at_s }, message, { afterUndo })));
  });

  const join = once(async (other) => {
    const [first, second] = other === entry.before ? [other, entry] : [entry, other];
    if (!(await confirmJoin(entry, other)) || !(await settleUnsaved())) return;
    const afterUndo = () => queue.insertAfter(first.id, second.id);
    await recut("join", { other_id: other.id }, "Joined.", { afterUndo });
    queue.merge(first.id, second.id);
  });

  function leave(next) {
    if (signal.aborted) return;
    player.stopUnlisted();
    location.hash = next ? `#/song/${next}` : queue.origin().back;
  }

  async function step(way) {
    const next = await queue.beside(entry.id, way);
    next ? leave(next) : notify(`That is the ${way > 0 ? "last" : "first"} song in this list.`);
  }

  signal.addEventListener("abort", () => draft?.hush());
  const keys = {
    next: () => step(1),
    previous: () => step(-1),
    play,
    ...edgeKeys(() => draft),
    chorus: () => player.playChorus(entry),
    enqueue: () => enqueue([entry]),
    enter: save,
    escape: () => (draft.dirty ? draft.reset() : leave()),
    undo: () => (draft.dirty ? draft.reset() : undoLast()),
    accept,
    delete: () => remove(actions.discard),
    star: () => actions.star([entry]),
    rename: () => kept() && askForName(entry),
    swap: () => kept() && actions.swapNames(entry),
    mark: split,
  };
  return { title: "Song", tab: "songs", refresh, keys, unsaved: () => actions.unsavedCut(draft) };
}

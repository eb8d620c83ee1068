// Review: the songs with a doubtful edge, the least sure first, on one screen of a phone.

import * as actions from "./actions.js";
import { get, latest, url } from "./api.js";
import { overview } from "./chart.js";
import { closeup, edgeBadge, edgeKeys, nudges } from "./closeup.js";
import { button, fill, h, link } from "./dom.js";
import { why } from "./doubts.js";
import { loadDraft } from "./draft.js";
import { undoLast } from "./editing.js";
import { askForName } from "./name-fields.js";
import { notify } from "./notices.js";
import { empty } from "./parts.js";
import * as player from "./player.js";
import { holdPress, oneAtATime } from "./presses.js";
import { setQueue } from "./queue.js";
import { settleUnsaved } from "./unsaved.js";
import { backOf, isNarrowed, worklist } from "./worklist.js";
import { bylineOf, capital, counted, minutes, quoted, startOf, titleOf, when } from "./words.js";

const MARGIN_S = 30;
const REACH_S = 8; // past an ident, and a finger still places an edge to a few tenths of a second
const MOST = 1000; // songs that the server takes at once
const EDGES = ["start", "end"];

export function review(page, signal, params) {
  const { q, station, since, until } = params;
  const filters = { q, station, since, until };
  const search = { ...filters, show: "doubtful", sort: "doubtful" };
  const work = worklist(search);
  const once = oneAtATime();
  const count = async (show) => (await get("songs", { ...filters, show, limit: 0 })).total;
  let [draft, loading] = [];

  const refresh = () => (loading = load());
  const load = latest(
    async () => {
      const [{ song, left, total }, sure] = await Promise.all([work.first(), count("confident")]);
      const id = draft?.unsaved ? draft.entry.id : song?.id;
      if (id) return { loaded: await loadDraft(id, MARGIN_S, draft), left, sure };
      const [untitled, offered] = await Promise.all(["untitled", "offered"].map(count));
      return { skipped: total, sure, untitled, offered };
    },
    ({ loaded, ...counts }) => {
      if (signal.aborted) return;
      const another = loaded?.entry.id !== draft?.entry.id;
      if (another && draft?.unsaved) return; // an edge was moved while the next one loaded
      draft?.hush();
      draft = loaded;
      fill(page, draft ? h(".review", top(counts), song()) : finished(counts));
      if (another) draft ? hearDoubts() : player.stopUnlisted();
    },
  );

  function hearDoubts() {
    const doubted = Object.keys(draft.entry.doubts);
    if (draft.entry.path) draft.hear(...(doubted.length ? doubted : EDGES));
  }

  const acceptRest = once(async () => {
    const { songs } = await get("songs", { ...filters, show: "confident", limit: MOST });
    if (songs.length) await actions.accept(songs);
  });

  const restButton = (style, sure, label) =>
    sure > 0 &&
    button(style, "check", label(Math.min(sure, MOST)), acceptRest, {
      title: "The recorder is sure of both their edges",
    });

  const top = ({ left, sure }) =>
    h(
      ".row.review-top",
      link(".quiet", "back", "Back", backOf(params)),
      h("b.grow", `${left.toLocaleString()} left`),
      restButton(".quiet", sure, (some) => `Accept ${some.toLocaleString()} confident`),
    );

  function song() {
    const { entry } = draft;
    const facts = [
      bylineOf(entry),
      when(startOf(entry)),
      minutes(entry.file_end_s - entry.file_start_s),
    ];
    const acceptButton = button(".primary.grow", "check", "Accept", accept, { key: "A" });
    const undoButton = button(".bare", "undo", "Undo the last edit", () => holdPress(undo()), {
      key: "U",
    });
    draft.addEventListener("change", () => {
      acceptButton.ariaLabel = draft.dirty ? "Save the cut" : "Accept";
      acceptButton.lastChild.textContent = acceptButton.ariaLabel;
    });
    const parts = [
      h(
        ".row.review-head",
        h(
          ".grow",
          h("h1.clip", titleOf(entry)),
          h("p.clip.soft.small", trouble(entry), facts.join(" · ")),
        ),
        player.playButton(entry, ".bare.round", play),
        button("", null, "Open", open, {
          title: "The song’s own page, to split, join or block it",
        }),
      ),
      h(".whole", overview(draft)),
      EDGES.map(picture),
      EDGES.map(controls),
      h(
        ".row.verdicts",
        button(".danger", "trash", "Delete", discard, { key: "D" }),
        undoButton,
        button("", null, "Skip", skip, { key: "J" }),
        acceptButton,
      ),
    ];
    draft.move(draft.active);
    return parts;
  }

  function picture(edge) {
    const { entry } = draft;
    const doubted = edge in entry.doubts;
    const [state, reason] = [h("span"), h("p.why")];
    const element = h(
      `section.card.pictured.${edge}${doubted ? ".doubted" : ""}`,
      { "aria-label": `The ${edge}` },
      h(".row", h("h2", doubted ? `Check the ${edge}` : `${capital(edge)}: sure`), state),
      reason,
      closeup(draft, edge, REACH_S),
    );
    draft.addEventListener("change", () => {
      const other = draft.overlapped(edge);
      fill(state, edgeBadge(draft, edge));
      fill(reason, other ? `Saving also shortens ${quoted(other)}.` : doubted && why(entry, edge));
      element.classList.toggle("active", draft.active === edge);
    });
    return element;
  }

  function controls(edge) {
    const [key, beyond] = edge === "start" ? ["S", "Before"] : ["E", "After"];
    return h(
      `.controls.${edge}${edge in draft.entry.doubts ? ".doubted" : ""}`,
      button("", "play", capital(edge), () => draft.hear(edge), {
        key,
        "aria-label": `Hear the ${edge}`,
      }),
      button("", null, beyond, () => draft.hearBeyond(edge), {
        key: `Shift ${key}`,
        "aria-label": `Hear what’s ${beyond.toLowerCase()}`,
      }),
      nudges(draft, edge),
    );
  }

  function finished({ skipped, sure, untitled, offered }) {
    const again = () => ((work.skipped.length = 0), refresh());
    const hearRest = () => ((search.show = "unreviewed"), refresh());
    const list = (show) => url("#/songs", { q, station, show });
    const offers = h(
      ".stack.offers",
      restButton(".primary", sure, (some) => `Accept ${counted(some, "confident song")}`),
      sure > 0 && search.show === "doubtful" && button("", "play", "Hear them first", hearRest),
      skipped > 0 && button("", "undo", `Go back to ${counted(skipped, "skipped song")}`, again),
      untitled > 0 &&
        link(
          "",
          "pencil",
          `Name ${counted(untitled, "untitled song")}`,
          url("#/naming", { ...filters, back: params.back }),
        ),
      offered > 0 &&
        link(
          "",
          "repeat",
          `Compare the better copies of ${counted(offered, "song")}`,
          list("offered"),
        ),
      link(".quiet", "back", "Back", backOf(params)),
    );
    const note =
      sure > 0 &&
      h(
        "p",
        "The recorder is sure of the rest. Once you accept a song, better copies of it are only offered.",
      );
    const title = lastWord(skipped, sure, filters);
    const card = empty(skipped ? "later" : "check", title, note, offers);
    return h(".stack", h("h1", "Review"), h(".card", card));
  }

  /** The next song is on the screen before another decision is taken. */
  const deciding = (action) =>
    once(async () => {
      if (!draft) return;
      draft.hush();
      await action();
      await loading;
    });
  const accept = deciding(() =>
    draft.dirty ? actions.saveDraft(draft) : actions.accept([draft.entry]),
  );
  const discard = deciding(async () => {
    await actions.discard([draft.entry]);
    draft.reset();
  });
  const skip = deciding(async () => {
    const { id } = draft.entry;
    if (!(await settleUnsaved())) return;
    work.skipped.push(id);
    await holdPress(refresh());
  });
  const unskip = once(async () => {
    if (!work.skipped.length) return notify("No song has been skipped.");
    if (!(await settleUnsaved())) return;
    work.skipped.pop();
    await refresh();
  });
  const undo = () => (draft?.dirty ? draft.reset() : undoLast());

  function play() {
    if (player.playing(draft.entry) || (player.holds(draft.entry) && !draft.dirty)) player.toggle();
    else draft.playFrom(draft.start);
  }

  function open() {
    setQueue([draft.entry], "Review");
    location.hash = `#/song/${draft.entry.id}`;
  }

  const unsaved = () => actions.unsavedCut(draft);
  const onSong = (action) => () => draft && action(draft.entry);
  const keys = {
    ...edgeKeys(() => draft),
    play: onSong(play),
    chorus: onSong(player.playChorus),
    next: skip,
    previous: unskip,
    accept,
    enter: () => (draft?.dirty ? accept() : onSong(open)()),
    delete: discard,
    undo,
    escape: () => (draft?.dirty ? draft.reset() : (location.hash = backOf(params))),
    star: onSong((entry) => actions.star([entry])),
    rename: onSong(askForName),
    swap: onSong(actions.swapNames),
  };
  signal.addEventListener("abort", () => (draft?.hush(), player.stopUnlisted()));
  return { title: "Review", tab: "songs", refresh, keys, unsaved };
}

function lastWord(skipped, sure, filters) {
  if (skipped) return `${counted(skipped, "skipped song")} still to review`;
  if (sure) return "No doubtful edge is left";
  return `Everything ${isNarrowed(filters) ? "here " : ""}has been reviewed`;
}

function trouble(entry) {
  const lost = entry.partial && !Object.keys(entry.doubts).length && "Some sound is lost";
  const text = entry.missing ? "Its file is missing" : lost;
  return text && h("b.danger", `${text} · `);
}

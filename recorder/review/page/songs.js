// Songs: search, filter, sort, and act on one or several.

import * as actions from "./actions.js";
import { api, get, latest, url } from "./api.js";
import { bin } from "./bin.js";
import { button, fill, h, link, select } from "./dom.js";
import { askForName } from "./name-fields.js";
import { badges, confidence, empty, firstSteps } from "./parts.js";
import { holds, now, playButton, playChorus, playEdge, toggleEntry } from "./player.js";
import { enqueue, playAll, playFrom } from "./playlist.js";
import { holdPress } from "./presses.js";
import { setQueue, startReview } from "./queue.js";
import { spaceKey } from "./space-key.js";
import { Ticks } from "./ticks.js";
import { bylineOf, counted, minutes, startOf, titleOf, when } from "./words.js";
import { isNarrowed } from "./worklist.js";

const PAGE = 50;
const TYPING_MS = 150;
const SHOWS = {
  all: "All",
  starred: "Starred",
  untitled: "Untitled",
  unreviewed: "To review",
  reviewed: "Reviewed",
  partial: "Partial",
  offered: "Better copies",
  deleted: "Deleted",
};
const SORTS = {
  newest: "Newest first",
  oldest: "Oldest first",
  doubtful: "Doubtful cuts first",
  title: "By title",
  artist: "By artist",
  longest: "Longest first",
  week: "Most aired this week",
  plays: "Most aired ever",
};

let cursor; // a song's id; it outlasts the view, so that coming back finds the place

export function songs(page, signal, params) {
  const search = {
    q: "",
    station: "",
    show: "all",
    sort: "newest",
    ...params,
    offset: Number(params.offset) || 0,
  };
  const ticked = new Ticks();
  let [rows, total, library, typing, drawn] = [[], 0];
  let pointed = false; // whether the cursor was moved since a song last began; if not, it follows
  const current = () => rows.find((song) => song.id === cursor);

  const selection = () => ({ ...search, offset: null });
  const label = () =>
    search.q ? `“${search.q}”` : search.show === "all" ? "Songs" : SHOWS[search.show];
  const play = (song) => toggleEntry(song, () => playFrom(song, label(), selection()));
  const startNaming = (id) =>
    (location.hash = url("#/naming", { ...selection(), id, back: location.hash.slice(2) }));

  function followPlayer() {
    const heard = now?.listed && rows.find(holds);
    if (heard && heard === current()) pointed = false;
    else if (heard && !pointed) moveTo(heard, false, false);
  }
  addEventListener("played", followPlayer, { signal });

  const box = h("input", {
    type: "search",
    value: search.q,
    maxlength: 200,
    placeholder: "Search titles, artists and stations",
    "aria-label": "Search",
  });
  box.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(() => change({ q: box.value }), TYPING_MS);
  });
  box.addEventListener(
    "keydown",
    (event) =>
      ["Enter", "Escape", "ArrowDown"].includes(event.key) && (event.preventDefault(), box.blur()),
  );
  const [title, menus, head, list, foot, extra] = [
    h(".row"),
    h(".row.filters"),
    h(".row.songs-head"),
    h("ul"),
    h("div"),
    h(".stack"),
  ];
  const all = h(
    ".stack",
    title,
    h(".row.filters", box, menus),
    h(".card", head, list, foot),
    extra,
  );

  const refresh = latest(
    () => Promise.all([get("library"), get("songs", { ...search, limit: PAGE })]),
    (answers) => {
      if (drawn === (drawn = JSON.stringify([search, answers]))) return;
      const index = Math.max(rows.indexOf(current()), 0);
      ticked.follow(rows, answers[1].songs);
      [library, { songs: rows, total }] = answers;
      if (library.latest_at == null) return fill(page, firstSteps(library));
      if (!rows.length && search.offset)
        return change({ offset: Math.max(Math.ceil(total / PAGE) - 1, 0) * PAGE });
      if (!current()) cursor = rows[Math.min(index, rows.length - 1)]?.id;
      if (!all.isConnected) fill(page, all);
      draw();
    },
  );

  async function change(values) {
    if (signal.aborted) return;
    if (!("offset" in values)) ticked.clear();
    Object.assign(search, { offset: 0 }, values);
    history.replaceState(null, "", url("#/songs", { ...search, offset: search.offset || null }));
    [rows, cursor, drawn] = [[]];
    await refresh();
    scrollTo(0, 0);
  }

  function draw() {
    const { station } = search;
    const exporting = {
      title:
        "Reviewed cuts as audio with Audacity label tracks, for fmrec evaluate and fmrec train",
    };
    fill(
      title,
      h("h1.grow", "Songs"),
      search.show !== "deleted" &&
        total > 0 && [
          button("", "play", "Play all", () => playAll(label(), selection(), false)),
          button(".bare", "shuffle", "Shuffle all", () => playAll(label(), selection(), true)),
        ],
      search.show === "untitled" && total > 0
        ? button(".primary", "pencil", "Name these", startNaming)
        : library.unreviewed > 0 &&
            button(".primary", "check", "Review", () => startReview(search)),
    );
    fill(
      extra,
      search.show === "deleted" && bin(library),
      h(
        ".row",
        library.songs > library.unreviewed &&
          button(
            ".quiet",
            "download",
            "Export labels",
            () => actions.fetchFile(api("labels.zip")),
            exporting,
          ),
      ),
    );
    const stations = [["", "All stations"], ...library.stations.map((name) => [name, name])];
    fill(
      menus,
      stations.length > 2 &&
        select("Station", stations, station, (name) => change({ station: name })),
      select("Order", Object.entries(SORTS), search.sort, (sort) => change({ sort })),
    );
    fill(list, rows.map(row));
    drawHead();
    const turn = (iconName, label, offset) =>
      button(".bare", iconName, label, () => change({ offset }), {
        disabled: offset < 0 || offset >= total,
      });
    const range = `${(search.offset + 1).toLocaleString()}–${(search.offset + rows.length).toLocaleString()} of ${counted(total, "song")}`;
    fill(
      foot,
      rows.length
        ? h(
            ".row.pages",
            h("span.soft", range),
            turn("back", "Previous page", search.offset - PAGE),
            turn("forward", "Next page", search.offset + PAGE),
          )
        : nothing(search),
    );
  }

  function drawHead() {
    const every = rows.length > 0 && rows.every((song) => ticked.has(song.id));
    const tickAll = h("input", {
      type: "checkbox",
      checked: every,
      "aria-label": "Select this page",
      "data-focus": "all",
      onchange: () => tick(rows, !every),
    });
    tickAll.indeterminate = ticked.size > 0 && !every;
    const tab = ([show, text]) =>
      button(".quiet", null, text, () => change({ show }), {
        "aria-pressed": search.show === show,
      });
    const tool = (iconName, label, action) =>
      button(".quiet", iconName, label, () => onTargets(action));
    const tools =
      search.show === "deleted"
        ? [tool("undo", "Restore", actions.restore)]
        : [
            tool("queue", "Add to the queue", enqueue),
            tool("check", "Accept", actions.accept),
            tool("star", "Star", actions.star),
            tool("download", "Download", actions.download),
            tool("trash", "Delete", actions.discard),
            tool("block", "Never save again", actions.block),
          ];
    fill(
      head,
      tickAll,
      ticked.size
        ? [h("b.count", `${ticked.size}`), h(".tabs.bulk", tools)]
        : h(
            ".tabs",
            Object.entries(SHOWS).map(tab),
            link(".quiet", null, "Idents", "#/sounds"),
            link(".quiet", null, "Wish and ignore", "#/wanted"),
          ),
    );
    const [tabs, pressed] = [head.lastChild, head.querySelector("[aria-pressed=true]")];
    if (pressed) tabs.scrollLeft = pressed.offsetLeft - tabs.clientWidth / 2;
  }

  function row(song) {
    const aired = when(startOf(song));
    const ends =
      search.show === "deleted"
        ? button(".quiet.bare", "undo", "Restore", () => actions.restore([song]))
        : [
            song.chorus_start_s != null &&
              button(".quiet.bare.wide", "chorus", "Hear the chorus", () => playChorus(song), {
                key: "C",
                "data-focus": `chorus ${song.id}`,
              }),
            button(".quiet.bare", "queue", "Add to the queue", () => enqueue([song]), {
              key: "Q",
              "data-focus": `queue ${song.id}`,
            }),
            button(".quiet.bare", "star", "Star", () => actions.star([song]), {
              key: "F",
              "aria-pressed": song.starred,
              "data-focus": `star ${song.id}`,
            }),
          ];
    const point = () => moveTo(song, false, !holds(song));
    return h(
      "li.song-row",
      { "data-id": song.id, "aria-current": song.id === cursor, onclick: point, onfocusin: point },
      h("input", {
        type: "checkbox",
        checked: ticked.has(song.id),
        "aria-label": `Select ${titleOf(song)}`,
        "data-focus": `tick ${song.id}`,
        onchange: ({ target }) => tick([song], target.checked),
      }),
      playButton(song, undefined, () => play(song)),
      h(
        "a.name",
        { href: `#/song/${song.id}`, onclick: remember, "data-focus": `open ${song.id}` },
        h("b.clip", titleOf(song)),
        h(
          "span.clip.soft.small",
          bylineOf(song),
          h("span.brief", ` · ${aired} · ${minutes(song.duration_s)}`),
        ),
      ),
      h(".row.badges", badges(song), confidence(song)),
      h(
        "span.aired.soft.small",
        h("span.clip", aired),
        song.artist && h("span.clip", song.station),
      ),
      h("span.length.soft", minutes(song.file_end_s - song.file_start_s)),
      h("span.ends", ends),
    );
  }

  function tick(some, on) {
    ticked.mark(some, on);
    for (const item of list.children) item.firstChild.checked = ticked.has(Number(item.dataset.id));
    drawHead();
  }

  function moveTo(song, scroll = true, byHand = true) {
    [cursor, pointed] = [song.id, byHand];
    for (const item of list.children) item.ariaCurrent = Number(item.dataset.id) === cursor;
    if (scroll) list.children[rows.indexOf(song)].scrollIntoView({ block: "nearest" });
  }

  async function move(step) {
    space.cursorMoved();
    const [next, offset] = [rows[rows.indexOf(current()) + step], search.offset + step * PAGE];
    if (next) return moveTo(next);
    if (offset < 0 || offset >= total) return;
    await change({ offset });
    if (step < 0) moveTo(rows.at(-1));
  }

  async function onTargets(action, advance) {
    const some = ticked.size ? await ticked.confirmed(rows) : [current()].filter(Boolean);
    if (!some.length) return;
    const next = rows[rows.indexOf(current()) + 1];
    if (ticked.size) tick([...ticked.values()], false);
    else if (advance && next) moveTo(next);
    return holdPress(action(some));
  }

  const remember = () => setQueue(rows, "Songs", { ...search });
  const onCurrent = (action) => () => current() && action(current());
  const space = spaceKey(signal, onCurrent(play));
  const keys = {
    next: () => move(1),
    previous: () => move(-1),
    play: space.press,
    enqueue: () => onTargets(enqueue),
    start: onCurrent((song) => playEdge(song, "start")),
    end: onCurrent((song) => playEdge(song, "end")),
    chorus: onCurrent(playChorus),
    enter: onCurrent((song) => (remember(), (location.hash = `#/song/${song.id}`))),
    rename: onCurrent((song) =>
      search.show === "untitled" ? startNaming(song.id) : askForName(song),
    ),
    swap: onCurrent(actions.swapNames),
    mark: onCurrent((song) => tick([song], !ticked.has(song.id))),
    escape: () => tick([...ticked.values()], false),
    accept: () => onTargets(actions.accept, true),
    delete: () => onTargets(actions.discard, true),
    star: () => onTargets(actions.star),
    search: () => box.select(),
  };
  return { title: "Songs", refresh, keys, follows: true };
}

function nothing(search) {
  const { q, show } = search;
  const here = isNarrowed(search) ? "here " : "";
  if (q) return empty("note", "No song matches", h("p", "Try fewer words, or another list."));
  if (show === "unreviewed") return empty("check", `Everything ${here}has been reviewed`);
  if (show === "untitled") return empty("check", `Every song ${here}has a title`);
  if (show === "offered") return empty("check", "No better copy is on offer");
  if (show !== "all") return empty("note", `No ${show} songs`);
  return empty(
    "note",
    "No songs yet",
    h(
      "p",
      "If one was passed over, find it under ",
      h("a", { href: "#/day" }, "Day"),
      " and rescue it.",
    ),
  );
}

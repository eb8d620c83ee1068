// Day: everything that was on the air, kept or not.

import * as actions from "./actions.js";
import { get, latest, url } from "./api.js";
import { badge, button, fill, h, link, select } from "./dom.js";
import { badges, confidence, empty, firstSteps, isNew } from "./parts.js";
import { now, playButton, playEdge, playEntry, toggle, toggleEntry } from "./player.js";
import { enqueue, playAll, playFrom } from "./playlist.js";
import { setQueue, startReview } from "./queue.js";
import { saveSpan } from "./show-forms.js";
import { spaceKey } from "./space-key.js";
import { audible, kindOf, timeline } from "./timeline.js";
import {
  capital,
  clock,
  counted,
  dayKey,
  daySpan,
  minutes,
  spell,
  startOf,
  titleOf,
} from "./words.js";

const WHY = {
  talk: "Passed over as talk.",
  "talk over music": "Passed over: someone speaks over the music.",
  "music too short": "Passed over: too short to be a song.",
  ident: "Passed over: a jingle or advert that keeps recurring.",
  blocked: "Passed over: you asked never to save this.",
  ignored: "Not saved: it is on the ignore list.",
  "not wished": "Not saved: only wished songs are kept.",
  "moved out": "Not saved again.",
  owned: "Not saved: it is in your collection.",
  trimmed: "You cut this off a song.",
  deleted: "You deleted this song.",
};

export function day(page, signal, params) {
  let { date, station } = params;
  let entries = [];
  let chosen = Number(params.id);
  let drawn;
  const current = () => entries.find((entry) => entry.id === chosen);
  const go = (changes) => (location.hash = url("#/day", { date, station, ...changes }));

  const isSong = (entry) => entry.status !== "rejected";
  const playable = (entry) => audible(entry) || (entry.status === "repeat" && entry.song_has_copy);
  const asAired = () => [`${station}, as it aired`, entries.filter(isSong).map(({ id }) => id)];
  const begin = (entry, span) =>
    isSong(entry) ? playFrom(entry, ...asAired(), span) : playEntry(entry, span);
  const play = (entry) => toggleEntry(entry, begin);

  let listed = now?.listed;
  function followPlayer() {
    if (listed === (listed = now?.listed)) return;
    if (entries.some(({ id }) => id === listed)) choose(listed, false);
  }
  addEventListener("played", followPlayer, { signal });

  const refresh = latest(
    async () => {
      const library = await get("library");
      if (!/^\d{4}-\d\d-\d\d$/.test(date))
        date = dayKey(library.latest_at ? new Date(library.latest_at * 1000) : new Date());
      return [library, await get("air", daySpan(date))];
    },
    ([library, air]) => {
      if (drawn === (drawn = JSON.stringify(air))) return;
      if (library.latest_at == null) return fill(page, firstSteps(library));
      const heard = [...new Set(air.entries.map((entry) => entry.station))].sort();
      if (!heard.includes(station)) station = heard[0];
      entries = air.entries.filter((entry) => entry.station === station);
      const scrolled = page.querySelector(".order")?.scrollTop;
      const order = h("ol.card.order", { "aria-label": "Running order" }, entries.map(line));
      const body = entries.length
        ? h(".day", timeline(entries, daySpan(date), pick), order)
        : h(".card", empty("radio", "Nothing was recorded on this day"));
      fill(page, h(".stack", head(air, heard), body));
      order.scrollTop = scrolled ?? 0;
      choose(chosen, scrolled == null);
    },
  );

  function head(air, heard) {
    const step = (iconName, label, at) =>
      button(".bare", iconName, label, () => go({ date: dayKey(new Date(at * 1000)) }), {
        disabled: at == null,
      });
    const picker = h("input", {
      type: "date",
      value: date,
      "aria-label": "Day",
      onchange: ({ target }) => target.value >= "1970" && go({ date: target.value }),
    });
    const title = new Date(daySpan(date).since * 1000).toLocaleDateString([], {
      weekday: "long",
      day: "numeric",
      month: "long",
    });
    const waiting = entries.filter((entry) => awaitsReview(entry, daySpan(date))).length;
    return h(
      ".row.song-head",
      h(".grow", h("h1", title), h("p.soft", summary(entries, station))),
      h(
        ".row",
        heard.length > 1 &&
          select(
            "Station",
            heard.map((name) => [name, name]),
            station,
            (name) => go({ station: name }),
          ),
        h(
          ".row.days",
          step("back", "Earlier day", air.earlier_at),
          picker,
          step("forward", "Later day", air.later_at),
        ),
        link("", null, "What aired", url("#/report", { station })),
        entries.some(isSong) &&
          button("", "play", "Play the day", () => playAll(...asAired(), false)),
        entries.some((entry) => entry.on_tape) &&
          button("", null, "Save as a show", () => saveSpan(current() ?? entries.at(-1))),
        waiting > 0 &&
          button(".primary", "check", `Review ${waiting}`, () =>
            startReview({ station, ...daySpan(date) }),
          ),
      ),
    );
  }

  function line(entry) {
    const passedOver = [capital(entry.reason), entry.title].filter(Boolean).join(": ");
    const name = entry.status === "rejected" ? passedOver : titleOf(entry);
    const attributes = { onclick: () => choose(entry.id), "data-focus": entry.id };
    return h(
      "li",
      { "data-id": entry.id },
      h(
        "button.line",
        attributes,
        h("span.soft.small", clock(startOf(entry))),
        h(`i.swatch.${kindOf(entry)}`),
        h(entry.status === "kept" ? "b.grow.clip" : "span.grow.clip", name),
        entry.status === "kept" && isNew(entry) && badge("new", "New"),
        h("span.soft.small", minutes(entry.duration_s)),
      ),
    );
  }

  function pick(entry, from) {
    choose(entry.id);
    if (playable(entry)) begin(entry, { from: from && from + entry.start_s - entry.file_start_s });
  }

  function choose(id, scroll = true) {
    chosen = id;
    page.querySelectorAll("[aria-current]").forEach((each) => each.removeAttribute("aria-current"));
    page.querySelector(".details")?.remove();
    if (!current()) return;
    page
      .querySelectorAll(`[data-id="${id}"]`)
      .forEach((each) => each.setAttribute("aria-current", "true"));
    const item = page.querySelector(`li[data-id="${id}"]`);
    item.append(details(current(), open, playable(current()) && play));
    if (scroll) item.scrollIntoView({ block: "nearest" });
    if (!signal.aborted) history.replaceState(null, "", url("#/day", { date, station, id }));
  }

  function open(entry) {
    setQueue(
      entries.filter((each) => each.status === "kept" || each === entry),
      "Day",
    );
    location.hash = `#/song/${entry.id}`;
  }

  function move(step) {
    const next = entries[current() ? entries.indexOf(current()) + step : 0];
    if (next) choose(next.id);
    space.cursorMoved();
  }

  const onSound = (action) => () => current() && audible(current()) && action(current());
  const playChosen = () => (current() && playable(current()) ? play(current()) : toggle());
  const space = spaceKey(signal, playChosen);
  const keys = {
    next: () => move(1),
    previous: () => move(-1),
    play: space.press,
    enqueue: () => current() && isSong(current()) && enqueue([current()]),
    start: onSound((entry) => playEdge(entry, "start")),
    end: onSound((entry) => playEdge(entry, "end")),
    enter: onSound(open),
  };
  return { title: "Day", refresh, keys, follows: true };
}

/** A song across midnight is reviewed with the day on which it began. */
const awaitsReview = (entry, { since }) =>
  entry.status === "kept" && !entry.reviewed && !entry.removed && startOf(entry) / 1000 >= since;

function whyOf(entry) {
  if (entry.status !== "repeat") return WHY[entry.reason] ?? `Passed over: ${entry.reason}.`;
  return entry.song_has_copy
    ? "A copy of this song is already in the library."
    : "Not saved, as it was a repeat. The library no longer has a copy of this song.";
}

function summary(entries, station) {
  const of = (...kinds) => entries.filter((entry) => kinds.includes(kindOf(entry)));
  const length = (...kinds) =>
    spell(of(...kinds).reduce((sum, entry) => sum + entry.duration_s, 0));
  const parts = [
    station,
    counted(of("song").length, "song"),
    of("repeat").length && counted(of("repeat").length, "repeat"),
    `${length("talk", "over")} of talk`,
    of("gap").length && `${length("gap")} lost in ${counted(of("gap").length, "gap")}`,
  ];
  return entries.length ? parts.filter(Boolean).join(" · ") : "";
}

function details(entry, open, play) {
  if (entry.reason === "gap")
    return h(".details.soft", `No sound was recorded: ${entry.detail ?? "the cause is unknown"}.`);
  const kept = entry.status === "kept";
  const bringBack =
    entry.reason === "deleted"
      ? button("", "undo", "Restore", () => actions.restore([entry]))
      : entry.on_tape &&
        !entry.path &&
        button(
          "",
          "note",
          entry.status === "repeat" && entry.song_has_copy ? "Save this airing too" : "Rescue as a song",
          () => actions.rescue(entry),
        );
  return h(
    ".details.stack",
    kept
      ? h(
          ".row.badges",
          entry.artist && h("span.clip", entry.artist),
          confidence(entry),
          badges(entry),
        )
      : h(
          "p.soft",
          whyOf(entry),
          entry.status === "rejected" && entry.detail?.endsWith(".") && ` ${entry.detail}`,
          !audible(entry) && " It is no longer on tape.",
        ),
    h(
      ".row",
      play && playButton(entry, undefined, () => play(entry)),
      play &&
        entry.status !== "rejected" &&
        button(".bare", "queue", "Add to the queue", () => enqueue([entry]), { key: "Q" }),
      bringBack,
      (audible(entry) || entry.song_id) &&
        button("", null, entry.song_id ? "Open" : "Look closer", () => open(entry), {
          key: "Enter",
        }),
    ),
  );
}

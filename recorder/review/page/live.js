// Live: what each station is hearing now.

import { get, latest, post } from "./api.js";
import { CLASSES, bar, canvas, caption, clamp, loudness, runs, topLevel } from "./canvas.js";
import { diskPanel } from "./disk.js";
import { badge, button, fill, h, link } from "./dom.js";
import { receptionReadings } from "./fm.js";
import { notify } from "./notices.js";
import { badges, classLegend, confidence, firstSteps, swatch } from "./parts.js";
import { hearing, liveMoment, playButton, stopLive, toggleEntry } from "./player.js";
import { playFrom } from "./playlist.js";
import { holdPress } from "./presses.js";
import { startReview } from "./queue.js";
import { removeStation } from "./station.js";
import { levelMeter, listenTo, phaseOf, poll, routeOf, showNotes } from "./stations.js";
import { CLASS_NAMES, bylineOf, minutes, startOf, titleOf, when } from "./words.js";

const FRAME_S = 0.5;
const STEP_S = 0.1;
const PX_PER_S = 12;
const BAR_STEPS = 3;
const STATES = { ...CLASS_NAMES, transition: "Changing" };

export function live(page, signal) {
  const cards = new Map();
  const [problem, stations, recent] = [h(".stack", { role: "alert" }), h(".stack"), h("section")];
  let opening = !location.hash;

  const showRecent = latest(
    () => Promise.all([get("library"), get("songs", { limit: 5 })]),
    ([library, { songs }]) =>
      fill(
        recent,
        songs.length ? latestSongs(library, songs) : cards.size ? waiting() : firstSteps(library),
      ),
  );

  async function refresh() {
    const all = await poll();
    // Someone who only reviews recordings, with `fmrec serve`, wants their songs instead.
    const bare = opening && all?.stations.length === 0 && !all.library;
    if (bare && (all.supervised || !(await get("library")).songs))
      return location.replace("#/station");
    opening = false;
    if (all) show(all);
    await showRecent();
  }

  function show(all) {
    const names = all.stations.map((status) => status.station);
    if (names.join("\n") !== [...cards.keys()].join("\n")) {
      const kept = names.map((name) => [name, cards.get(name) ?? stationCard(name)]);
      cards.clear();
      for (const [name, card] of kept) cards.set(name, card);
      fill(
        stations,
        kept.map(([, card]) => card.element),
      );
      showRecent();
    }
    stations.hidden = !cards.size;
    for (const status of all.stations) cards.get(status.station).show(status, all);
    const advice = "The stations stay as they were until that is mended.";
    const unread = all.problem && { grade: "failure", reason: all.problem, advice };
    const said = all.problem === all.library?.reason;
    showNotes(problem, [all.library, !said && unread].filter(Boolean));
  }

  function loseTouch() {
    for (const card of cards.values()) card.loseTouch();
  }

  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  (function animate() {
    if (signal.aborted) return;
    for (const card of cards.values()) card.scroll(calm.matches);
    setTimeout(() => requestAnimationFrame(animate), 40);
  })();

  addEventListener("stations", ({ detail }) => (detail ? show(detail) : loseTouch()), { signal });
  addEventListener("played", poll, { signal });
  const head = h(".row", h("h1.grow", "Live"), link("", "radio", "Add a station", "#/station"));
  fill(page, h(".stack", head, problem, stations, recent, diskPanel(signal)));
  return { title: "Live", refresh, follows: true };
}

const waiting = () =>
  h(
    "p.card.padded.soft",
    "No songs yet. One is saved up to three minutes after it ends, once its edges are sure.",
  );

function latestSongs(library, songs) {
  const row = (song) =>
    h(
      "li",
      playButton(song, undefined, () => toggleEntry(song, () => playFrom(song, "Songs", {}))),
      h(
        "a.grow",
        { href: `#/song/${song.id}` },
        h("b.clip", titleOf(song)),
        h(
          "span.clip.soft.small",
          `${bylineOf(song)} · ${when(startOf(song))} · ${minutes(song.duration_s)}`,
        ),
      ),
      h(".row.wide", badges(song)),
      h(".verdict", confidence(song)),
    );
  const review = library.unreviewed > 0 && button(".primary", "check", "Review", startReview);
  return h(
    ".card.padded",
    h(".row", h("h2.grow", "Latest songs"), link(".quiet", null, "All", "#/songs"), review),
    h("ul.items", songs.map(row)),
  );
}

function stationCard(name) {
  let status;
  let shown_s = 0; // the take's time at the right edge; it glides after the newest frame
  let moved = performance.now();
  const wave = canvas(
    `The last minutes of ${name}, coloured by class`,
    (...tools) => status && drawAir(status, shown_s, ...tools),
  );
  const [phase, source, readings] = [h("span"), h("span.origin.clip.soft.small"), h("dl.readings")];
  const [notes, controls] = [h(".stack", { role: "alert" }), h(".row")];
  const [legend, reception] = [classLegend(), h("dl.readings.reception")];
  const playing = h("p.playing");
  const element = h(
    "section.card.padded.stack.station",
    { "aria-label": name },
    h(".row", h("h2", name), phase, source, controls),
    notes,
    playing,
    wave,
    legend,
    readings,
    reception,
  );

  function show(latestStatus, all) {
    status = latestStatus;
    fill(phase, badge(...phaseOf(status)));
    source.textContent = source.title = describe(status, all.settings_file);
    showNotes(notes, status.notes);
    const song = status.now_playing;
    if (playing.title !== (playing.title = song ?? ""))
      fill(playing, h("span.soft", "Now playing "), h("b", song));
    playing.hidden = !song;
    readings.hidden = wave.hidden = legend.hidden = status.phase !== "recording";
    fill(readings, terms(readingsOf(status)));
    reception.hidden = !status.reception;
    if (status.reception) fill(reception, terms(receptionReadings(status.reception)));
    // A button that is replaced between press and release gets no click.
    const buttons = controlsOf(status);
    if (h("p", buttons).textContent !== controls.textContent) fill(controls, buttons);
  }

  /** What was last heard of it may no longer be true. */
  function loseTouch() {
    fill(phase, badge("", "Unknown"));
    fill(controls);
    showNotes(notes, []);
    for (const part of [playing, wave, legend, readings, reception]) part.hidden = true;
  }

  function scroll(jump) {
    const [now, before] = [performance.now(), shown_s];
    const behind_s = status.recent_end_s - shown_s;
    const glides = !jump && behind_s >= 0 && behind_s < 5;
    shown_s = glides
      ? Math.min(shown_s + ((now - moved) / 1000) * Math.max(behind_s, 0.5), status.recent_end_s)
      : status.recent_end_s;
    moved = now;
    if (shown_s !== before) wave.redraw();
  }

  return { element, show, loseTouch, scroll };
}

function describe({ setup, source }, file) {
  if (!setup) return source;
  const hours = setup.hours.join("; ");
  return [setup.origin === "file" && `Set in ${file}`, setup.source, hours]
    .filter(Boolean)
    .join(" · ");
}

function controlsOf({ station: name, setup, phase, held, keeping }) {
  const route = routeOf(name);
  const set = (verb) => () => holdPress(post(`${route}/${verb}`).then(poll));
  async function keep() {
    await holdPress(post(`${route}/keep`, liveMoment(route)));
    notify("It will be saved from its start, and starred, once it has ended");
    poll();
  }
  const [sound, state] = [{ "data-focus": "listen" }, { "data-focus": "pause" }];
  return [
    hearing(route)
      ? button("", "pause", "Stop listening", () => stopLive(route), sound)
      : phase === "recording" && button("", "play", "Listen", () => listenTo(name), sound),
    keeping && badge("good", "Keeping", "star"),
    (phase === "recording" || hearing(route)) && button("", "star", "Keep this", keep),
    setup &&
      (setup.paused
        ? button(".primary", null, "Resume", set("resume"), state)
        : button("", null, "Pause", set("pause"), state)),
    setup?.origin === "page" &&
      link("", "pencil", "Change", `#/station?${new URLSearchParams({ name })}`),
    !setup && !held && button("", "trash", "Remove", () => removeStation(name)),
  ];
}

const terms = (readings) =>
  Object.entries(readings).map(([term, value]) => h("div", h("dt", term), h("dd", value)));

function readingsOf(status) {
  return {
    "On the air": [
      status.state in CLASS_NAMES && swatch(status.state),
      STATES[status.state] ?? "–",
    ],
    "Song so far": status.song_s == null ? "–" : minutes(status.song_s),
    "Saved this run": String(status.songs_saved),
    Level: levelMeter(status),
  };
}

function drawAir(status, shown_s, pen, width, height, colour) {
  const { recent_classes: classes, recent_level_db: levels } = status;
  const first_s = status.recent_end_s - classes.length * FRAME_S;
  const x = (time_s) => width - (shown_s - time_s) * PX_PER_S;
  const [middle, reach] = [height / 2, height / 2 - 26];
  const top_db = Math.ceil(topLevel(levels) / 3) * 3; // in steps, or the whole picture would breathe

  if (status.song_s != null) {
    const left = Math.max(x(status.take_s - status.song_s), 0);
    pen.fillStyle = colour("tint");
    pen.fillRect(left, 0, width - left, height);
    pen.fillStyle = colour("accent");
    caption(pen, "Recording a song", left, Math.min(left + 110, width), 13);
  }
  pen.fillStyle = colour("line");
  pen.fillRect(0, middle - 0.5, width, 1);
  // Bars are tied to the take's own time, so that they scroll rather than shimmer.
  const offset = (BAR_STEPS - (Math.round(first_s / STEP_S) % BAR_STEPS)) % BAR_STEPS;
  for (let step = offset; step < levels.length; step += BAR_STEPS) {
    const share = loudness(Math.max(...levels.slice(step, step + BAR_STEPS)), top_db);
    const label = CLASSES[classes[Math.floor(step / Math.round(FRAME_S / STEP_S))]];
    bar(
      pen,
      colour,
      label,
      x(first_s + step * STEP_S),
      BAR_STEPS * STEP_S * PX_PER_S - 1,
      middle,
      share * reach,
    );
  }
  pen.fillStyle = colour("soft");
  for (const [index, first, end] of runs(classes)) {
    const [left, right] = [first, end].map((frame) =>
      clamp(x(first_s + frame * FRAME_S), 0, width),
    );
    caption(pen, CLASS_NAMES[CLASSES[index]], left, right, height - 12);
  }
}

// Live: what each station is hearing now.

import { get, latest } from "./api.js";
import { CLASSES, bar, canvas, caption, clamp, loudness, runs, topLevel } from "./canvas.js";
import { badge, button, fill, h, link, warning } from "./dom.js";
import { badges, classLegend, confidence, firstSteps, swatch } from "./parts.js";
import { playButton } from "./player.js";
import { startReview } from "./queue.js";
import { phaseOf, poll, troubles } from "./stations.js";
import {
  CLASS_NAMES,
  bylineOf,
  counted,
  minutes,
  percent,
  startOf,
  titleOf,
  when,
} from "./words.js";

const FRAME_S = 0.5;
const STEP_S = 0.1;
const PX_PER_S = 12;
const BAR_STEPS = 3;
const STATES = { speech: "Talk", music: "Music", transition: "Changing" };
const HOT_DB = -1;

export function live(page, signal) {
  const cards = new Map();
  const stations = h(".stack");
  const recent = h("section");

  const refresh = latest(
    () => Promise.all([get("library"), get("songs", { limit: 5 })]),
    ([library, { songs }]) =>
      fill(
        recent,
        songs.length ? latestSongs(library, songs) : cards.size ? waiting() : firstSteps(library),
      ),
  );

  addEventListener(
    "stations",
    ({ detail }) => {
      for (const status of detail ?? []) {
        if (!cards.has(status.station)) {
          cards.set(status.station, stationCard(status.station));
          stations.append(cards.get(status.station).element);
          stations.hidden = false;
          refresh();
        }
        cards.get(status.station).show(status);
      }
    },
    { signal },
  );

  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  (function animate() {
    if (signal.aborted) return;
    for (const card of cards.values()) card.scroll(calm.matches);
    setTimeout(() => requestAnimationFrame(animate), 40);
  })();

  stations.hidden = true;
  fill(page, h(".stack", stations, recent));
  poll();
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
      playButton(song),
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
  const review =
    library.unreviewed > 0 &&
    button(".primary", "check", `Review ${counted(library.unreviewed, "song")}`, startReview);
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
  const [phase, source, readings] = [h("span"), h("span.grow.clip.soft.small"), h("dl.readings")];
  const warnings = h(".stack", { role: "alert" });
  const legend = classLegend();
  const head = h(".row", h("h2", name), phase, source);
  const element = h(
    "section.card.padded.stack.station",
    { "aria-label": name },
    head,
    warnings,
    wave,
    legend,
    readings,
  );

  function show(latestStatus) {
    status = latestStatus;
    const [tone, text] = phaseOf(status);
    fill(phase, badge(tone, text));
    source.textContent = status.source;
    const found = troubles(status).map((trouble) => warning(...trouble));
    if (found.map((each) => each.textContent).join("") !== warnings.textContent)
      fill(warnings, found);
    warnings.hidden = !found.length;
    readings.hidden = wave.hidden = legend.hidden = status.phase !== "recording";
    fill(readings, readingsOf(status));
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

  return { element, show, scroll };
}

function readingsOf(status) {
  const share = (level_db) => percent(clamp(1 + (level_db ?? -60) / 60, 0, 1));
  const style = { "--level": share(status.level_db), "--peak": share(status.peak_db) };
  const level =
    status.level_db == null ? "–" : `${Math.round(status.level_db)} dB`.replace("-", "−");
  const readings = {
    "On the air": [
      status.state in CLASS_NAMES && swatch(status.state),
      STATES[status.state] ?? "–",
    ],
    "Song so far": status.song_s == null ? "–" : minutes(status.song_s),
    "Saved this run": String(status.songs_saved),
    Level: [
      h(status.peak_db != null && status.peak_db > HOT_DB ? "i.meter.hot" : "i.meter", { style }),
      level,
    ],
  };
  return Object.entries(readings).map(([term, value]) => h("div", h("dt", term), h("dd", value)));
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

// A song with the sound on either side, over what was measured in it, on one time axis.

import {
  CLASSES,
  canvas,
  caption,
  clamp,
  hatch,
  known,
  runs,
  topLevel,
  waveform,
} from "./canvas.js";
import { h } from "./dom.js";
import { classLegend } from "./parts.js";
import { plot } from "./plot.js";
import { CLASS_NAMES, minutes } from "./words.js";

const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 3600];
const PITCH_HZ = [50, 1000];
const MARKS_HZ = [110, 440];
const WAVELET = [60, 2e6]; // sums of 16-bit steps: from a quiet pause to a loud cymbal
const STACK = ["music", "speech_over_music", "speech", "noise", "silence"]; // from the bottom up
const JUDGED = ["speech", "music", "speech_over_music"]; // the wavelet rule knows nothing else

/** Lanes of `[name, note, draw]` under the draft's edges. A click plays from there. */
function lanesPlot(draft, lanes) {
  const { view } = draft;
  const canvases = lanes.map(([name, note, draw]) =>
    canvas(name ? `${name}, ${note}` : "Time", (pen, width, height, colour) => {
      const x = (time_s) => ((time_s - view.from) / (view.to - view.from)) * width;
      const { start_s, frame_s } = draft.frames;
      const frameX = (frame) => x(start_s + frame * frame_s);
      const frameAt = (at) =>
        (view.from + (at / width) * (view.to - view.from) - start_s) / frame_s;
      draw(draft, { pen, width, height, colour, x, frameX, frameAt, view });
    }),
  );
  const { element, timeAt } = plot(draft, view, ["start", "end"], canvases, (edge) =>
    draft.hear(edge),
  );
  element.addEventListener("click", (event) => draft.playFrom(timeAt(event)));
  return element;
}

/** The sound alone. */
export const overview = (draft) => lanesPlot(draft, [["The whole song", "by class", sound]]);

export function chart(draft) {
  const lanes = [
    ["", "", axis],
    ["Sound", "by class", sound],
    ["Classes", "probability", probabilities],
    ["Pitch", "where voiced", pitch],
    ["Wavelet", "energy in 2 s", wavelet],
  ];
  const element = lanesPlot(draft, lanes);
  element.firstChild.classList.add("axis");
  const names = h(
    ".names",
    lanes.map(([name, note]) => h("div", name, h("small", note))),
  );
  const mark = (text, value, range) =>
    h("span", { style: { top: `${logScale(value, range, 100)}%` } }, text);
  const thresholds = Object.entries(draft.frames.wavelet_thresholds);
  const scales = h(
    ".scales",
    h("div"),
    h("div"),
    h("div"),
    h(
      "div",
      MARKS_HZ.map((hz) => mark(`${hz} Hz`, hz, PITCH_HZ)),
    ),
    h(
      "div",
      { title: "The paper’s thresholds" },
      thresholds.map(([name, energy]) => mark(`${name} ${energy / 1000}k`, energy, WAVELET)),
    ),
  );
  const legend = classLegend(
    h("li", h("i.swatch.disagree"), "Wavelet rule and classifier disagree"),
  );
  return h(
    "section.card.chart",
    { "aria-label": "The song and its surroundings" },
    names,
    element,
    scales,
    legend,
  );
}

const logScale = (value, [low, high], height) =>
  height * (1 - clamp(Math.log(value / low) / Math.log(high / low), 0, 1));

function axis({ entry }, { pen, width, height, colour, x, view }) {
  const step_s = TICKS_S.find((each) => x(view.from + each) > 64) ?? 7200;
  pen.fillStyle = colour("soft");
  pen.textAlign = "center";
  for (
    let time_s = Math.ceil((view.from - entry.file_start_s) / step_s) * step_s;
    x(entry.file_start_s + time_s) < width - 14;
    time_s += step_s
  ) {
    const at = x(entry.file_start_s + time_s);
    if (at < 16) continue;
    pen.fillText(minutes(time_s), at, height - 12);
    pen.fillRect(at - 0.5, height - 4, 1, 4);
  }
}

function sound(draft, { pen, width, height, colour, x, frameX, frameAt }) {
  const { entry, frames, labels } = draft;
  const steps = frames.level_db.length / labels.length;
  const band = (first_s, last_s, text, tone) => {
    pen.fillStyle = colour(tone === "accent" ? "tint" : `${tone}-tint`);
    pen.fillRect(x(first_s), 0, x(last_s) - x(first_s), height);
    pen.fillStyle = colour(tone);
    pen.fillRect(x(first_s), 0, x(last_s) - x(first_s), 2);
    caption(pen, text, Math.max(x(first_s), 0), Math.min(x(last_s), width), 11);
  };
  if (entry.chorus_start_s != null)
    band(
      entry.start_s + entry.chorus_start_s,
      entry.start_s + entry.chorus_end_s,
      "Chorus",
      "accent",
    );
  for (const join of Object.values(entry.mended))
    band(Math.min(join.reach_s, join.at_s), Math.max(join.reach_s, join.at_s), "Mended", "good");

  const lost = [0, ...frames.sound.flat().map(x), width];
  for (let index = 0; index < lost.length; index += 2) {
    const [left, right] = lost.slice(index, index + 2);
    if (right - left < 2) continue;
    hatch(pen, left, 0, right - left, height, colour("line"));
    pen.fillStyle = colour("ink");
    caption(pen, "Not on tape", left, right, 11);
  }
  waveform(
    { pen, width, height, colour },
    Math.min(19, height / 4),
    topLevel(frames.level_db),
    (left, right) => [
      known(frames.level_db, frameAt(left) * steps, frameAt(right) * steps),
      draft.labelAt(frames.start_s + frameAt(left) * frames.frame_s),
    ],
  );
  pen.fillStyle = colour("soft");
  for (const [label, first, end] of runs(labels)) {
    if (label && label !== "music")
      caption(pen, CLASS_NAMES[label], frameX(first), frameX(end), height - 9);
  }
}

function probabilities({ frames }, { pen, width, height, colour, frameAt }) {
  const pixel = width / pen.canvas.width;
  for (let left = 0; left < width; left += pixel) {
    const row = frames.probabilities[Math.floor(frameAt(left))];
    if (row?.[0] == null) continue;
    let top = height;
    for (const name of STACK) {
      const tall = row[CLASSES.indexOf(name)] * height;
      pen.fillStyle = colour(name);
      pen.fillRect(left, (top -= tall), 2 * pixel, tall);
    }
  }
}

function rule({ pen, width, colour }, y, stroke, dashes = []) {
  pen.beginPath();
  pen.setLineDash(dashes);
  pen.moveTo(0, Math.round(y) + 0.5);
  pen.lineTo(width, Math.round(y) + 0.5);
  pen.strokeStyle = colour(stroke);
  pen.stroke();
}

function pitch({ frames, labels }, tools) {
  const { pen, height, colour, frameX } = tools;
  const steps = frames.f0_hz.length / labels.length;
  for (const hz of MARKS_HZ) rule(tools, logScale(hz, PITCH_HZ, height), "line");
  frames.f0_hz.forEach((hz, step) => {
    if (hz == null) return;
    pen.fillStyle = colour(labels[Math.floor(step / steps)] ?? "noise");
    pen.fillRect(frameX(step / steps), logScale(hz, PITCH_HZ, height) - 1, 2, 2);
  });
}

/** A band from each block's least energy to its greatest, with the paper's two thresholds. */
function wavelet({ frames, labels }, tools) {
  const { pen, height, colour, frameX } = tools;
  const y = (energy) => logScale(energy, WAVELET, height);
  const differs = labels.map((label, frame) => {
    const music = frames.wavelet_music[frame];
    return music != null && JUDGED.includes(label) && Boolean(music) !== (label === "music");
  });
  for (const [low, first, end] of runs(frames.wavelet_min)) {
    if (low == null) continue;
    const [left, right] = [first, end].map((frame) => Math.round(frameX(frame)));
    const [top, bottom] = [y(frames.wavelet_max[first]), y(low)];
    pen.fillStyle = colour({ 1: "music", 0: "speech" }[frames.wavelet_music[first]] ?? "silence");
    pen.globalAlpha = 0.3;
    pen.fillRect(left, top, right - left, bottom - top);
    pen.globalAlpha = 1;
    for (const edge of [top, bottom - 1.5]) pen.fillRect(left, edge, right - left, 1.5);
  }
  for (const [differ, first, end] of runs(differs)) {
    if (differ)
      hatch(
        pen,
        frameX(first),
        height - 10,
        Math.max(frameX(end) - frameX(first), 2),
        10,
        colour("bad"),
      );
  }
  for (const energy of Object.values(frames.wavelet_thresholds))
    rule(tools, y(energy), "ink", [2, 4]);
}

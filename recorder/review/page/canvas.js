// Canvases that stay sharp and in the page's colours, and the waveform that they all draw.

import { h } from "./dom.js";
import { CLASS_NAMES } from "./words.js";

export const CLASSES = Object.keys(CLASS_NAMES);
const QUIETEST_TOP_DB = -40; // or a dead line's hiss would look like a programme
const BAR_PX = 3;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Calls `draw(pen, width, height, colour)` when it is resized, and on its `redraw()`. */
export function canvas(label, draw) {
  const element = h("canvas", { role: "img", "aria-label": label });
  element.redraw = () => {
    const { clientWidth: width, clientHeight: height } = element;
    if (!width) return observer[element.isConnected ? "observe" : "unobserve"](element);
    element.width = Math.round(width * devicePixelRatio);
    element.height = Math.round(height * devicePixelRatio);
    const pen = element.getContext("2d");
    const style = getComputedStyle(element);
    const colours = {};
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `11px ${style.fontFamily}`;
    pen.textBaseline = "middle";
    draw(pen, width, height, (name) => (colours[name] ??= style.getPropertyValue(`--${name}`)));
  };
  observer.observe(element);
  return element;
}

const observer = new ResizeObserver((changes) => changes.forEach(({ target }) => target.redraw()));

export const redrawAll = () => document.querySelectorAll("canvas").forEach((each) => each.redraw());

/** The level that a waveform is scaled to: that of its loud passages, unless it is all but silent. */
export function topLevel(levels_db) {
  const sorted = levels_db.filter(Number.isFinite).sort((a, b) => a - b);
  return Math.max(sorted[Math.floor(sorted.length * 0.99)] ?? 0, QUIETEST_TOP_DB);
}

/** From 0 to 1, on a curve that shows both a fade-out and the beat of loud music. */
export const loudness = (level_db, top_db) => Math.min(10 ** ((level_db - top_db) / 32), 1);

/** The known values from index `first` to before `last`: one at least, unless it lies outside. */
export function known(values, first, last) {
  const low = Math.floor(first);
  return values
    .slice(Math.max(low, 0), Math.max(Math.floor(last), low + 1, 0))
    .filter((value) => value != null);
}

/** Talk over music is split along the middle, so that it differs from music in shape too. */
export function bar(pen, colour, label, left, width, middle, reach) {
  const half = Math.max(reach, 0.5);
  const gap = label === "speech_over_music" ? Math.min(half / 3, 3) : 0;
  pen.fillStyle = colour(label);
  if (!gap) return pen.fillRect(left, middle - half, width, 2 * half);
  for (const top of [middle - half, middle + gap]) pen.fillRect(left, top, width, half - gap);
}

/** Bars about the middle line. `at(x, nextX)` gives one's levels in dB, and its class. */
export function waveform({ pen, width, height, colour }, margin, top_db, at) {
  for (let x = 0; x < width; x += BAR_PX) {
    const [levels_db, label] = at(x, x + BAR_PX);
    if (!levels_db.length) continue;
    const share =
      levels_db.reduce((sum, level_db) => sum + loudness(level_db, top_db), 0) / levels_db.length;
    bar(pen, colour, label, x, BAR_PX - 1, height / 2, share * (height / 2 - margin));
  }
}

/** `[value, first, end]` for each run of equal values. */
export function runs(values) {
  const found = [];
  values.forEach((value, index) => {
    if (found.length && found.at(-1)[0] === value) found.at(-1)[2] = index + 1;
    else found.push([value, index, index + 1]);
  });
  return found;
}

/** Writes `text` between two points if it fits. */
export function caption(pen, text, left, right, y) {
  if (pen.measureText(text).width + 8 > right - left) return;
  pen.textAlign = "center";
  pen.fillText(text, (left + right) / 2, y);
}

export function hatch(pen, left, top, width, height, stroke) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, width, height);
  pen.clip();
  pen.beginPath();
  for (let x = Math.floor((left - height) / 5) * 5; x < left + width; x += 5) {
    pen.moveTo(x, top + height);
    pen.lineTo(x + height, top);
  }
  pen.strokeStyle = stroke;
  pen.stroke();
  pen.restore();
}

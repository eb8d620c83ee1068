// Canvases that stay sharp and in the page's colours, and the waveform that they all draw.

import { h } from "./dom.js";
import { CLASS_NAMES } from "./words.js";

export const CLASSES = Object.keys(CLASS_NAMES);
const FLOOR_DB = -66; // low enough to follow a fade-out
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

/** From 0 to 1. The curve keeps loud music from being one flat block. */
export const loudness = (level_db) => clamp(1 - level_db / FLOOR_DB, 0, 1) ** 2.4;

/** The greatest known value from index `first` to before `last`, or null. */
export function greatest(values, first, last) {
  const low = Math.floor(first);
  const known = values.slice(Math.max(low, 0), Math.max(Math.floor(last), low + 1, 0)).filter((value) => value != null);
  return known.length ? Math.max(...known) : null;
}

/** Bars mirrored about `middle`. `at(x, nextX)` gives one's level in dB and its colour. */
export function waveform(pen, width, middle, reach, at) {
  for (let x = 0; x < width; x += BAR_PX) {
    const [level_db, fill] = at(x, x + BAR_PX);
    if (level_db == null) continue;
    const half = Math.max(loudness(level_db) * reach, 0.5);
    pen.fillStyle = fill;
    pen.fillRect(x, middle - half, BAR_PX - 1, 2 * half);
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

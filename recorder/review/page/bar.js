// The player's controls, at the foot of every view, and the list of what plays next.

import { ask, button, fill, h, icon } from "./dom.js";
import { audio, isPaused, level, now, setLevel, skip, toggle } from "./player.js";
import * as playlist from "./playlist.js";
import { bylineOf, minutes, titleOf } from "./words.js";

const { state } = playlist;
const bar = document.getElementById("player");
const control = (...what) => button(".quiet.bare", ...what);
const slider = (label, attributes) =>
  h("input", {
    type: "range",
    min: 0,
    "aria-label": label,
    onpointerup: ({ target }) => target.blur(),
    ...attributes,
  });
const fillTo = (input) =>
  input.style.setProperty("--played", `${(100 * input.value) / (Number(input.max) || 1)}%`);

const toggleButton = button(".primary.bare.round", "play", "Play or pause", toggle);
const shuffle = control("shuffle", "Shuffle", () => playlist.setShuffle(!state.shuffle));
const next = control("later", "Next song", playlist.forward, { key: "N" });
const what = h(".what");
const [elapsed, length] = [h("span.soft.small"), h("span.soft.small")];
const seeker = slider("Position", {
  step: "any",
  value: 0,
  oninput: () => (audio.currentTime = seeker.value),
  onkeydown(event) {
    const seconds = { ArrowLeft: -5, ArrowRight: 5 }[event.key];
    if (seconds) (event.preventDefault(), skip(seconds));
  },
});
const volume = slider("Volume", {
  max: 1,
  step: 0.05,
  value: level.volume,
  oninput: () => (setLevel({ volume: Number(volume.value) }), fillTo(volume)),
  onkeydown: (event) => event.key.startsWith("Arrow") && event.stopPropagation(),
});
// An iPhone leaves the volume to its own buttons.
const hasVolume = Object.assign(new Audio(), { volume: 0.5 }).volume === 0.5;

fill(
  bar,
  audio,
  what,
  h(
    ".transport",
    control("earlier", "Previous song", playlist.previous, { key: "P" }),
    toggleButton,
    next,
  ),
  h(".position", elapsed, seeker, length),
  h(".order-of-play", shuffle, control("list", "Queue", showQueue)),
  h(
    ".level",
    hasVolume && [icon("volume"), volume],
    control("close", "Close the player", playlist.close),
  ),
);
fillTo(volume);

function show() {
  bar.hidden = !now;
  if (!now) return;
  const { entry, part } = now;
  const name = [h("b.clip", titleOf(entry)), h("span.clip.soft.small", part ?? bylineOf(entry))];
  fill(
    what,
    entry.take_id ? h("a", { href: `#/song/${entry.id}`, "data-focus": "song" }, name) : name,
  );
  fill(toggleButton, icon(isPaused() ? "play" : "pause"));
  seeker.hidden = length.hidden = Boolean(entry.live);
  shuffle.ariaPressed = state.shuffle;
  next.disabled = !now.onNext && !playlist.hasNext();
}

function showTime() {
  const known = Number.isFinite(audio.duration) ? audio.duration : 0;
  [seeker.max, seeker.value] = [known, audio.currentTime];
  [elapsed.textContent, length.textContent] = [minutes(audio.currentTime), minutes(known)];
  seeker.ariaValueText = elapsed.textContent;
  fillTo(seeker);
}

function lineOf(line, title) {
  const known = state[line].findIndex((id) => !state.tracks.get(id));
  const shown = known < 0 ? state[line] : state[line].slice(0, known);
  const item = (id, index) => {
    const track = state.tracks.get(id);
    const tool = (iconName, label, action) =>
      control(iconName, label, () => action(line, index), {
        "data-focus": `${label} ${line} ${index}`,
      });
    return h(
      "li",
      h(".grow", h("b.clip", titleOf(track)), h("span.clip.soft.small", bylineOf(track))),
      tool("up", "Play next", playlist.moveToFront),
      tool("close", "Remove", playlist.removeAt),
    );
  };
  const more = state[line].length - shown.length;
  return (
    state[line].length > 0 &&
    h(
      "section",
      h("h3.clip.soft.small", title),
      h("ol.items", shown.map(item)),
      more > 0 && h("p.soft.small", `And ${more.toLocaleString()} more`),
    )
  );
}

async function showQueue() {
  const lines = h(".stack.up-next");
  const draw = () =>
    fill(
      lines,
      lineOf("queued", "Queued by you"),
      lineOf("coming", `From ${state.label}${state.shuffle ? ", shuffled" : ""}`),
      !playlist.hasNext() && h("p.soft", "Nothing is to come."),
    );
  const even = h("input", {
    type: "checkbox",
    checked: level.even,
    onchange: () => setLevel({ even: even.checked }),
  });
  draw();
  addEventListener("listed", draw);
  await ask("Queue", [hasVolume && h("label.tick", even, "Even loudness"), lines]);
  removeEventListener("listed", draw);
}

for (const name of ["played", "listed"]) addEventListener(name, show);
for (const name of ["timeupdate", "durationchange"]) audio.addEventListener(name, showTime);

// The keyboard. Keys name commands; a view says what a command does there.

import { ask, h } from "./dom.js";

const COMMANDS = {
  j: "next",
  ArrowDown: "next",
  k: "previous",
  ArrowUp: "previous",
  " ": "play",
  s: "start",
  e: "end",
  "Shift s": "before",
  "Shift e": "after",
  c: "chorus",
  ArrowLeft: "left",
  ArrowRight: "right",
  "Shift ArrowLeft": "farLeft",
  "Shift ArrowRight": "farRight",
  ",": "fineLeft",
  ".": "fineRight",
  Enter: "enter",
  Escape: "escape",
  a: "accept",
  d: "delete",
  Delete: "delete",
  u: "undo",
  f: "star",
  r: "rename",
  w: "swap",
  x: "mark",
  q: "enqueue",
  n: "nextSong",
  p: "previousSong",
  "/": "search",
  "?": "help",
  1: "live",
  2: "day",
  3: "songs",
  4: "review",
};
const REPEATABLE = /next|previous|left|right/i; // a held key must not delete song after song

const HELP = {
  Move: [
    ["J K", "Next, previous"],
    ["Enter", "Open"],
    ["Esc", "Back"],
    ["1 2 3 4", "Live, Day, Songs, Review"],
    ["/", "Search"],
  ],
  Listen: [
    ["Space", "Play or pause"],
    ["N P", "Play the next, the previous song"],
    ["Q", "Add to the queue"],
    ["S E", "Hear the start, the end"],
    ["Shift S E", "Hear what is before, after"],
    ["C", "Hear the chorus"],
    ["← →", "In a list, skip 5 s"],
  ],
  "Cut one song": [
    ["← →", "Nudge the last edge heard 0.1 s"],
    ["Shift ← →", "Nudge it 1 s"],
    [", .", "Nudge it 0.01 s"],
    ["Enter", "Save the cut"],
    ["Esc", "Discard it"],
    ["X", "Split at the playhead"],
  ],
  Decide: [
    ["A", "Accept, and go on"],
    ["D", "Delete, and go on"],
    ["U", "Undo"],
    ["F", "Star"],
    ["R", "Rename"],
    ["W", "Swap artist and title"],
    ["X", "In the list, select"],
  ],
};

/** The command that a key press stands for, unless the focused control needs that key. */
export function commandOf(event) {
  const { target, key } = event;
  if (event.altKey || event.defaultPrevented || document.querySelector("dialog")) return null;
  if (target.matches("select, input:not([type=checkbox], [type=range])")) return null;
  if (event.ctrlKey || event.metaKey) return key === "z" && !event.shiftKey ? "undo" : null;
  if (
    (key === " " && target.matches("button, [type=checkbox]")) ||
    (key === "Enter" && target.matches("button, a"))
  )
    return null;
  const name = key.length === 1 ? key.toLowerCase() : key;
  const command = (event.shiftKey && COMMANDS[`Shift ${name}`]) || COMMANDS[name];
  return event.repeat && !REPEATABLE.test(command) ? null : command;
}

export function showKeys() {
  const line = ([keys, text]) => [
    h(
      "dt",
      keys.split(" ").map((key) => h("kbd", key)),
    ),
    h("dd", text),
  ];
  const group = ([title, lines]) => h("section", h("h3", title), h("dl", lines.map(line)));
  return ask("Keyboard", h(".keys", Object.entries(HELP).map(group)));
}

// The artist and the title of a song, for typing quickly.

import { rename } from "./actions.js";
import { get, latest } from "./api.js";
import { ask, button, fill, h, warning } from "./dom.js";
import { now, playToKnow } from "./player.js";

const SEPARATOR = /^(.+?) [-–—] (.*)$/;
const TYPING_MS = 100;
let made = 0;

const wordsOf = ({ artist, title }) => [artist ?? "", title ?? ""];
const isSame = (one, other) => wordsOf(one).join("\n") === wordsOf(other).join("\n");

export function nameFields() {
  const known = h("datalist", { id: `artists-${++made}` });
  const field = (name, attributes) =>
    h("input", {
      name,
      maxlength: 500,
      autocomplete: "off",
      autocorrect: "off",
      spellcheck: "false",
      ...attributes,
    });
  const artist = field("artist", { list: known.id, oninput: typed, enterkeyhint: "next" });
  const title = field("title", { enterkeyhint: "go" });
  const trouble = h("div", { role: "alert", hidden: true });
  const values = () => ({ artist: artist.value.trim(), title: title.value.trim() });
  let [timer, song, untouched] = [];

  const complete = latest(
    () => get("artists", { q: artist.value }),
    ({ artists }) =>
      fill(
        known,
        artists.map((value) => h("option", { value })),
      ),
  );

  /** "Artist - Title" fills both, and an artist chosen from the list goes on to the title. */
  function typed({ inputType, isComposing }) {
    const replaced = !inputType || inputType === "insertReplacementText";
    const chosen = replaced && [...known.options].some(({ value }) => value === artist.value);
    const both = !chosen && !isComposing && !title.value && SEPARATOR.exec(artist.value);
    if (both) [, artist.value, title.value] = both;
    if (both || chosen) title.focus();
    clearTimeout(timer);
    timer = setTimeout(complete, TYPING_MS);
  }

  const focus = () => (artist.value && !title.value ? title : artist).focus();

  function swap() {
    [artist.value, title.value] = [title.value, artist.value];
    (artist.value ? title : artist).focus();
  }

  function onkeydown(event) {
    const { altKey, ctrlKey, code, key, target, isComposing } = event;
    const halfDone = target === artist && artist.value && !title.value && !isComposing;
    if (altKey && !ctrlKey && code === "KeyW") swap();
    else if (key === "Enter" && halfDone) title.focus();
    else return;
    event.preventDefault();
  }

  function tell(text) {
    fill(trouble, text && warning("warn", text));
    trouble.hidden = !text;
  }

  /** Resolves to whether it was saved. If not, what was typed stays, with the reason below it. */
  async function save(message) {
    const names = values();
    try {
      const { entries } = await rename(song, names, message);
      [song, untouched] = [entries[0] ?? song, names];
      tell(null);
      return true;
    } catch (error) {
      const found = await get(`entries/${song.id}`).catch(() => song);
      tell(isSame(found, song) ? error.message : namedElsewhere(found));
      song = found;
      return false;
    }
  }

  const inputs = h(
    ".name-fields",
    { onkeydown },
    h("label", "Artist", artist),
    h("label", "Title", title),
    button(".bare", "swap", "Swap them", swap, { key: "Alt W" }),
    known,
  );
  return {
    element: h(".stack", inputs, trouble),
    values,
    changed: () => Boolean(song) && !isSame(values(), untouched),
    show(shown) {
      [artist.value, title.value] = wordsOf(shown);
      [song, untouched] = [shown, values()];
      tell(null);
      focus();
    },
    save,
    focus,
  };
}

function namedElsewhere(song) {
  const name = wordsOf(song).filter(Boolean).join(" - ");
  const what = name ? `It has just been named “${name}”` : "Its name has just been cleared";
  return `${what} elsewhere. Save again to replace that with yours.`;
}

/** A song that has no title is played meanwhile, unless that would break into the playlist. */
export async function askForName(song) {
  const fields = nameFields();
  const asking = () => ask("Name this song", fields.element, "Save");
  let answer = asking();
  fields.show(song);
  if (!song.title && song.path && !now?.listed) playToKnow(song);
  while (await answer) {
    if (await fields.save()) return;
    answer = asking();
  }
}

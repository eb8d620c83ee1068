// The artist and the title of a song, for typing quickly.

import { rename } from "./actions.js";
import { get, latest } from "./api.js";
import { ask, button, fill, h } from "./dom.js";
import { now, playToKnow } from "./player.js";

const SEPARATOR = /^(.+?) [-–—] (.*)$/;
const TYPING_MS = 100;
let made = 0;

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
  let timer;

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

  return {
    element: h(
      ".name-fields",
      { onkeydown },
      h("label", "Artist", artist),
      h("label", "Title", title),
      button(".bare", "swap", "Swap them", swap, { key: "Alt W" }),
      known,
    ),
    values: () => ({ artist: artist.value.trim(), title: title.value.trim() }),
    show(song) {
      [artist.value, title.value] = [song.artist ?? "", song.title ?? ""];
      focus();
    },
    focus,
  };
}

/** A song that has no title is played meanwhile, unless that would break into the playlist. */
export async function askForName(song) {
  const fields = nameFields();
  const answer = ask("Name this song", fields.element, "Save");
  fields.show(song);
  if (!song.title && song.path && !now?.listed) playToKnow(song);
  if (await answer) await rename(song, fields.values());
}

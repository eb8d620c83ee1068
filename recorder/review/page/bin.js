// Under the deleted songs: the space that undo takes, and the sounds that are never saved.

import { announceChange } from "./actions.js";
import { get, remove } from "./api.js";
import { ask, badge, button, fill, h } from "./dom.js";
import { notify } from "./notices.js";
import { minutes, when } from "./words.js";

const megabytes = (bytes) => `${Math.ceil(bytes / 1e6).toLocaleString()} MB`;

export async function bin(element, library) {
  const sounds = await get("sounds");
  const kept = `Deleted songs and earlier cuts are kept for 14 days. They take ${megabytes(library.undo_bytes)}.`;
  fill(
    element,
    library.undo_bytes > 0 &&
      h(
        ".card.padded.row",
        h("p.grow.soft", kept),
        button(".danger", "trash", "Empty now", forget),
      ),
    sounds.length > 0 &&
      h("section.card.padded", h("h2", "Never saved"), h("ul.items", sounds.map(row))),
  );

  function row(sound) {
    async function allow() {
      await remove(`sounds/${sound.id}`);
      notify("It may be saved again.");
      await bin(element, library);
    }
    const heard = `${sound.station} · ${when(new Date(sound.heard_at * 1000))} · ${minutes(sound.duration_s)}`;
    const name = [
      h(
        "b.clip",
        sound.title ?? (sound.kind === "ident" ? "A jingle or advert" : "An unnamed sound"),
      ),
      h("span.clip.soft.small", heard),
    ];
    return h(
      "li",
      h("a.grow", { href: sound.entry_id && `#/song/${sound.entry_id}` }, name),
      badge("", sound.kind === "ident" ? "Learnt" : "Blocked"),
      button("", null, "Allow", allow),
    );
  }
}

async function forget() {
  const text = "Deleted songs will be gone for good, and no edit made so far can be undone.";
  if (!(await ask("Free this space?", h("p", text), "Empty"))) return;
  notify(`Freed ${megabytes((await remove("edits")).freed_bytes)}.`);
  announceChange();
}

// Under the deleted songs: the space that undo takes.

import { remove } from "./api.js";
import { ask, button, h } from "./dom.js";
import { announceChange } from "./editing.js";
import { notify } from "./notices.js";

const megabytes = (bytes) => `${Math.ceil(bytes / 1e6).toLocaleString()} MB`;

export function bin(library) {
  const kept = `Deleted songs and earlier cuts are kept for 14 days. They take ${megabytes(library.undo_bytes)}.`;
  return (
    library.undo_bytes > 0 &&
    h(".card.padded.row", h("p.grow.soft", kept), button(".danger", "trash", "Empty now", forget))
  );
}

async function forget() {
  const text = "Deleted songs will be gone for good, and no edit made so far can be undone.";
  if (!(await ask("Free this space?", h("p", text), "Empty"))) return;
  notify(`Freed ${megabytes((await remove("edits")).freed_bytes)}.`);
  announceChange();
}

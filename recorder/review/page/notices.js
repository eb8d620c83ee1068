// One line in the header, where it covers none of a view: what was done, how to undo it, or what
// went wrong.

import { button, fill, h } from "./dom.js";

const SHOWN_MS = 8000;
const area = document.getElementById("notices");
let timer;

export function notify(text, { action, label, failed } = {}) {
  const close = () => fill(area);
  const offer = action && button("", null, label, () => (close(), action()));
  fill(
    area,
    h(
      failed ? ".notice.failed" : ".notice",
      h("span", text),
      offer,
      button(".bare", "close", "Dismiss", close),
    ),
  );
  clearTimeout(timer);
  timer = setTimeout(close, SHOWN_MS);
}

export const complain = (error) => notify(error.message ?? String(error), { failed: true });

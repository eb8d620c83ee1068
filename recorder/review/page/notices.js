// One line in the header, where it covers none of a view: what was done, how to undo it, or what
// went wrong.

import { button, fill, h } from "./dom.js";

const SHOWN_MS = 8000;
const area = document.getElementById("notices");
let timer;

/**
 * @typedef {{label?: string, action?: () => unknown}} Offer
 * @param {string} text
 * @param {Offer & {other?: Offer, failed?: boolean}} [options]
 */
export function notify(text, { other = {}, failed, ...first } = {}) {
  const close = () => fill(area);
  const offer = ({ label, action }) => action && button("", null, label, () => (close(), action()));
  fill(
    area,
    h(
      failed ? ".notice.failed" : ".notice",
      h("span", text),
      [first, other].map(offer),
      button(".bare", "close", "Dismiss", close),
    ),
  );
  clearTimeout(timer);
  timer = setTimeout(close, SHOWN_MS);
}

export const complain = (error) => notify(error.message ?? String(error), { failed: true });

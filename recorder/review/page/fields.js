// A form's fields, each with a place beside it for the reason why its value was refused.

import { fill, h } from "./dom.js";

/** `name` is the server's for that value. The result has the `input`, and `refuse(reason)`. */
export function field(name, label, hint, attributes = {}) {
  const id = `field-${name}`;
  const input = h("input", {
    id,
    name,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    "aria-describedby": `${id}-fault ${id}-hint`,
    oninput: () => refuse(null),
    ...attributes,
  });
  const fault = h("p.fault", { id: `${id}-fault`, role: "alert", hidden: true });
  const element = h(
    ".field",
    h("label", { for: id }, label),
    input,
    fault,
    h("p.soft.small", { id: `${id}-hint` }, hint),
  );

  function refuse(reason) {
    fill(fault, reason).hidden = !reason;
    input.ariaInvalid = reason ? "true" : null;
  }

  return { element, input, refuse, value: () => input.value.trim() };
}

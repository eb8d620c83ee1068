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

/**
 * The page is not told an address's login or query. If it `hasHidden` ones, they stay while the
 * address does, unless the user drops them.
 */
export function addressField(name, label, hint, attributes, hasHidden) {
  const address = field(name, label, hint, { inputmode: "url", ...attributes });
  const kept = h("input", { type: "checkbox", checked: true });
  const choice = h("label.choice.plain", kept, "Keep its login or query, which is not shown");
  function showHidden() {
    choice.hidden = !hasHidden || address.value() !== attributes.value;
  }
  address.element.append(choice);
  address.input.addEventListener("input", showHidden);
  showHidden();
  return { ...address, showHidden, dropsHidden: () => !choice.hidden && !kept.checked };
}

// Builds elements. Strings always become text, never markup.

const ICONS = {
  alert: "M12 3 2 20h20zM12 10v4M12 17v.1",
  back: "m15 5-7 7 7 7",
  block: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M5.7 5.7l12.6 12.6",
  check: "m4 13 5 5L20 6",
  chorus: "M4 10v4M8 6v12M12 9v6M16 4v16M20 10v4",
  close: "M6 6l12 12M18 6 6 18",
  download: "M12 3v12m-5-5 5 5 5-5M4 20h16",
  forward: "m9 5 7 7-7 7",
  join: "M2 12h7m-3-4 4 4-4 4M22 12h-7m3-4-4 4 4 4",
  keyboard: "M3 6h18v12H3zM7 10h.1M12 10h.1M17 10h.1M8 14h8",
  later: "M5 5v14l10-7zM19 5v14",
  earlier: "M19 5v14L9 12zM5 5v14",
  list: "M4 6h16M4 12h16M4 18h9",
  note: "M9 18V5l11-2v13M9 18a3 3 0 1 1-6 0 3 3 0 0 1 6 0M20 16a3 3 0 1 1-6 0 3 3 0 0 1 6 0",
  pause: "M7 5h3v14H7zM14 5h3v14h-3z",
  pencil: "M4 20l1-5L16 4l4 4L9 19zM14 6l4 4",
  play: "M8 5v14l11-7z",
  queue: "M4 6h16M4 12h9M4 18h7M18 13v8M14 17h8",
  radio: "M3 9h18v11H3zM6 9l11-6M7 13h4M7 16h4M16 13a1.5 1.5 0 1 0 .1 0",
  repeat: "m17 2 4 4-4 4M3 11v-1a4 4 0 0 1 4-4h14M7 22l-4-4 4-4M21 13v1a4 4 0 0 1-4 4H3",
  shuffle: "M3 7h3l9 10h6m-3-3 3 3-3 3M3 17h3l2.5-2.8M21 7h-6l-2.5 2.8M18 4l3 3-3 3",
  split: "M12 3v18M8 12H2m3-3-3 3 3 3M16 12h6m-3-3 3 3-3 3",
  star: "m12 3 2.8 5.8 6.2.8-4.6 4.4 1.2 6.3-5.6-3.1-5.6 3.1 1.2-6.3L3 9.6l6.2-.8z",
  swap: "M7 20V4M3 8l4-4 4 4M17 4v16m-4-4 4 4 4-4",
  theme: "M20 14.5A8.5 8.5 0 1 1 9.5 4a7 7 0 0 0 10.5 10.5",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  undo: "M9 14 4 9l5-5M4 9h10a6 6 0 0 1 0 12h-3",
  up: "M12 20V5m-6 6 6-6 6 6",
  volume: "M4 9v6h4l5 4V5L8 9zM17 9a4 4 0 0 1 0 6",
  wider: "M3 12h18M7 8l-4 4 4 4M17 8l4 4-4 4",
};

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("a.button", {href}, "text")`. The attributes may be left out; `onx` adds a listener. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes.filter(Boolean));
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style")
      Object.entries(value).forEach((rule) => element.style.setProperty(...rule));
    else if (name.startsWith("aria-")) element.setAttribute(name, value);
    else if (value != null && value !== false)
      element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** Replaces an element's children. A control with a `data-focus` name keeps the focus. */
export function fill(element, ...children) {
  const name = element.contains(document.activeElement) && document.activeElement.dataset.focus;
  element.replaceChildren(...present(children));
  if (name)
    element.querySelector(`[data-focus="${CSS.escape(name)}"]`)?.focus({ preventScroll: true });
  return element;
}

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.classList.add("icon", `icon-${name}`);
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

/** A button of the style `.bare` shows only its icon. `key` is named in its tooltip. */
export function button(style, iconName, label, action, { key, ...attributes } = {}) {
  const bare = style.includes(".bare");
  const title = key ? `${label} (${key})` : bare ? label : null;
  const all = {
    type: "button",
    title,
    "aria-label": label,
    "data-focus": label,
    onclick: () => action(),
  };
  return h(
    `button${style}`,
    { ...all, ...attributes },
    iconName && icon(iconName),
    !bare && h("span", label),
  );
}

export const link = (style, iconName, label, href) =>
  h(`a.button${style}`, { href }, iconName && icon(iconName), label);

export const badge = (tone, text, iconName) =>
  h(`span.badge.${tone}`, iconName && icon(iconName), text);

export const warning = (tone, text) => h(`p.warning.${tone}`, icon("alert"), text);

export function select(label, options, value, onchange) {
  const choices = options.map(([key, text]) =>
    h("option", { value: key, selected: key === value }, text),
  );
  return h(
    "select",
    { "aria-label": label, "data-focus": label, onchange: (event) => onchange(event.target.value) },
    choices,
  );
}

/** @returns {Promise<any>} the form's values, or null if it is dismissed */
export async function ask(title, body, confirm) {
  const { choice, form } = await converse(title, body, confirm ? [confirm] : []);
  return choice ? Object.fromEntries(new FormData(form)) : null;
}

/** Resolves to one of the choices, of which the last is the usual one, or else to null. */
export const choose = async (title, body, choices) =>
  (await converse(title, body, choices, choices.at(-1))).choice || null;

function converse(title, body, choices, focused) {
  const cancel = button("", null, choices.length ? "Cancel" : "Close", () => dialog.close());
  const submit = (value) =>
    h(
      value === choices.at(-1) ? "button.primary" : "button",
      { value, autofocus: value === focused },
      value,
    );
  const buttons = h(".row", cancel, choices.map(submit));
  const form = h("form.stack", { method: "dialog" }, h("h2", title), body, buttons);
  const dialog = h("dialog.card", { "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve({ choice: dialog.returnValue, form });
    }),
  );
}

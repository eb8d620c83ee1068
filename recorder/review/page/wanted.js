// @ts-check
// Wish and ignore: the two lists, and what a pattern would match while it is typed.

import { get, latest, post } from "./api.js";
import { collectionCard } from "./collection.js";
import { ask, badge, button, fill, h, link, select } from "./dom.js";
import { announceChange } from "./editing.js";
import { addPatterns, offerToDelete } from "./ignoring.js";
import { notify } from "./notices.js";
import { bylineOf, counted, startOf, titleOf, when } from "./words.js";

/**
 * @typedef {import("./ignoring.js").Kind} Kind
 * @typedef {{station: string | null, origin: "settings" | "page"}} Scope
 * @typedef {Scope & {pattern: string, songs: number[]}} Item
 * @typedef {Scope & {wished_only: boolean}} Choice
 * @typedef {{wish: Item[], ignore: Item[], wished_only: Choice[], stations: string[]}} Lists
 */

const TYPING_MS = 150;
const MOST_SHOWN = 200; // patterns; typing finds the rest
const WORDS = {
  wish: ["Wish", "Always kept, and safe from the quota."],
  ignore: ["Ignore", "Logged, but not saved."],
};

/** @param {HTMLElement} page */
export function wanted(page) {
  /** @type {string | null} */
  let station = null;
  const [menu, only] = [h("span"), h("div")];
  const cards = [listCard("wish", () => station, only), listCard("ignore", () => station)];
  const owned = collectionCard();
  const all = h(
    ".stack",
    h(".row.crumbs", link(".quiet", "back", "Songs", "#/songs")),
    h(".row", h("h1.grow", "Wish and ignore"), menu),
    h(
      "p.soft",
      "A pattern matches anywhere in “Artist - Title”. ",
      [h("code", "*"), " is any text, ", h("code", "?"), " is one letter, and "],
      [h("code", "artist: Queen"), " is that artist alone."],
    ),
    h(
      ".wanted",
      cards.map((card) => card.element),
    ),
    owned.element,
  );

  /** @param {Lists} lists */
  function draw(lists) {
    const stations = [["", "For all stations"], ...lists.stations.map((name) => [name, name])];
    const choose = (/** @type {string} */ name) => {
      station = name || null;
      draw(lists);
    };
    fill(menu, lists.stations.length > 1 && select("Station", stations, station ?? "", choose));
    fill(only, wishedOnly(lists.wished_only, station));
    for (const card of cards) card.draw(lists);
    if (!page.contains(all)) fill(page, all);
  }

  const refresh = latest(
    () => Promise.all([get("lists"), get("collection")]),
    (/** @type {any[]} */ [lists, collection]) => {
      owned.draw(collection);
      draw(lists);
    },
  );
  return { title: "Wish and ignore", tab: "songs", refresh, follows: true };
}

/**
 * @param {Choice[]} choices
 * @param {string | null} station
 */
function wishedOnly(choices, station) {
  const find = (/** @type {string} */ origin, /** @type {string | null} */ name) =>
    choices.find((each) => each.origin === origin && each.station === name)?.wished_only;
  const inFile = find("settings", station) ?? find("settings", null);
  const forAll = station !== null && find("page", null);
  const fixed = inFile ? " (set in the settings file)" : forAll ? " (set for all stations)" : "";
  const tick = h("input", {
    type: "checkbox",
    checked: Boolean(fixed || find("page", station)),
    disabled: Boolean(fixed),
    "data-focus": "only",
    onchange: () =>
      post("lists/wished-only", { wished_only: tick.checked, station }).finally(announceChange),
  });
  const others = choices.filter((each) => !station && each.station && each.wished_only);
  const names = [...new Set(others.map((each) => each.station))].join(", ");
  return [
    h("label.choice.plain", tick, `Keep only wished songs${fixed}`),
    names && h("p.soft.small", `Only wished songs are kept from ${names}.`),
  ];
}

/**
 * @param {Kind} kind
 * @param {() => string | null} station
 * @param {HTMLElement} [more]
 */
function listCard(kind, station, more) {
  const [title, about] = WORDS[kind];
  /** @type {Item[]} */
  let items = [];
  let [timer, drawn] = [0, ""];
  const [found, list] = [h("div", { "aria-live": "polite" }), h("ul.items")];
  const box = h("input.grow", {
    maxlength: 200,
    autocomplete: "off",
    placeholder: "Artist, title or pattern",
    "aria-label": `Pattern to ${kind}`,
    oninput: typed,
  });
  const preview = latest(
    (/** @type {string} */ pattern) => pattern && matchesOf(pattern, station()),
    (/** @type {unknown} */ matches) => fill(found, matches),
  );

  function typed() {
    clearTimeout(timer);
    timer = setTimeout(() => preview(box.value.trim()), TYPING_MS);
    drawItems();
  }

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    const pattern = box.value;
    if (!pattern.trim()) return;
    await addPatterns(kind, [pattern], station()).catch((error) => {
      throw new Error(error.fields?.patterns ?? error.message);
    });
    if (box.value === pattern) box.value = "";
    typed();
  }

  function drawItems() {
    const text = items.length > MOST_SHOWN ? box.value.trim().toLowerCase() : "";
    const some = items.filter((item) => item.pattern.toLowerCase().includes(text));
    const hidden = some.length - MOST_SHOWN;
    fill(
      list,
      some.slice(0, MOST_SHOWN).map((item) => line(kind, item)),
      hidden > 0 && h("li.soft", `And ${hidden.toLocaleString()} more. Type to find one.`),
    );
  }

  /** @param {Lists} lists */
  function draw(lists) {
    const applies = (/** @type {Item} */ item) =>
      !station() || !item.station || item.station === station();
    items = lists[kind].filter(applies).reverse();
    const before = drawn;
    drawn = JSON.stringify([items, station()]);
    if (drawn !== before) typed();
  }

  const element = h(
    "section.card.padded.stack",
    { "aria-label": title },
    h(
      ".row",
      h(".grow", h("h2", title), h("p.soft.small", about)),
      button(".quiet", "list", "Paste or import", () => importList(kind, station())),
    ),
    more,
    h("form.row", { onsubmit }, box, h("button.primary", "Add")),
    found,
    list,
  );
  return { element, draw };
}

/**
 * @param {string} pattern
 * @param {string | null} station
 */
async function matchesOf(pattern, station) {
  const matches = await get("lists/matches", { pattern, station }).catch(() => null);
  if (!matches) return null; // not a pattern yet
  const row = (/** @type {any} */ airing) =>
    h(
      "li.clip.small",
      h("a", { href: `#/song/${airing.id}` }, `${bylineOf(airing)} - ${titleOf(airing)}`),
      h("span.soft", ` · ${when(startOf(airing))}`),
    );
  const total = matches.total ? counted(matches.total, "recent airing") : "no recent airing";
  return [h("p.soft.small", `It matches ${total}.`), h("ul.matches", matches.airings.map(row))];
}

/**
 * @param {Kind} kind
 * @param {Item} item
 */
function line(kind, { pattern, station, origin, songs }) {
  const where = [station, origin === "settings" && "In the settings file"].filter(Boolean);
  const count = counted(songs.length, "song");
  const remove = async () => {
    await post(`lists/${kind}/remove`, { patterns: [pattern], station });
    const action = () => addPatterns(kind, [pattern], station);
    notify(`Removed “${pattern}”.`, { label: "Undo", action });
    announceChange();
  };
  return h(
    "li",
    h(".grow", h("b.clip", pattern), h("span.clip.soft.small", where.join(" · "))),
    songs.length > 0 &&
      (kind === "wish"
        ? h("a", { href: `#/song/${songs[0]}` }, badge("good", `Caught: ${count}`, "check"))
        : button(".quiet.danger", "trash", `Delete ${count}`, () => offerToDelete(songs))),
    origin === "page" && button(".quiet.bare", "close", `Remove ${pattern}`, remove),
  );
}

/**
 * @param {Kind} kind
 * @param {string | null} station
 */
async function importList(kind, station) {
  const fields = [
    h("label.field", "One on each line", h("textarea", { name: "text", rows: 8 })),
    h("label.field", "Or a text, M3U or CSV file", h("input", { name: "file", type: "file" })),
  ];
  const given = await ask(`Add to the ${kind} list`, fields, "Add");
  if (!given) return;
  const files = [new File([given.text], ""), given.file].filter((file) => file.size > 0);
  const read = async (/** @type {File} */ file) =>
    post("lists/read", { name: file.name, data: await base64Of(file) });
  const lists = await Promise.all(files.map(read));
  const [patterns, refused] = ["patterns", "refused"].map((key) =>
    lists.flatMap((each) => each[key]),
  );
  const left = refused.length
    ? ` Left out ${counted(refused.length, "line")}, such as “${refused[0].slice(0, 40)}”.`
    : "";
  await addPatterns(kind, patterns, station, `Read ${counted(patterns.length, "pattern")}.${left}`);
}

/**
 * The server finds out its character set.
 * @param {File} file
 */
async function base64Of(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

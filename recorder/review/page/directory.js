// @ts-check
// Searches the directory of internet stations, for a station's sound or for a tuner's titles.

import { post } from "./api.js";
import { button, fill, h } from "./dom.js";

/**
 * @typedef {object} Listing
 * @property {string} name
 * @property {string} source
 * @property {string | null} country
 * @property {string[]} genres
 * @property {string | null} codec
 * @property {number | null} bitrate_kbps
 */

const WITHOUT = "You can still give a stream’s address.";

/** @param {Listing} listing */
function describe({ codec, bitrate_kbps, country, genres }) {
  const coding = [codec, bitrate_kbps && `${bitrate_kbps} kbit/s`].filter(Boolean).join(" ");
  return [coding || "Unknown coding", country, genres.join(", ")].filter(Boolean).join(" · ");
}

/**
 * It asks nothing until the user searches.
 * @param {string} title
 * @param {(listing: Listing) => void} onPick
 */
export function searchPanel(title, onPick) {
  const [name, country, genre] = [box("Jazz FM"), box("Any"), box("Any")];
  const start = button("", null, "Search", search);
  const said = h("p.soft.small", { "aria-live": "polite" }, "In the Radio Browser directory");
  const list = h(".choices.listings", { hidden: true });
  const terms = h(
    ".terms",
    h("label", "Station", name),
    h("label", "Country", country),
    h("label", "Genre", genre),
    start,
  );

  /** @param {string} placeholder */
  function box(placeholder) {
    /** @param {KeyboardEvent} event */
    function onkeydown(event) {
      if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault(); // or it would add the station
      search();
    }
    return h("input", { placeholder, onkeydown, maxlength: 200, autocomplete: "off" });
  }

  let asked = 0;
  async function search() {
    const mine = ++asked;
    const wanted = { name: name.value, country: country.value, genre: genre.value };
    if (!Object.values(wanted).join("").trim()) return show([], "Give a name, country or genre.");
    show([], "Searching…");
    try {
      const { stations } = await post("directory", wanted);
      const none = "No station was found. Try fewer words, or another spelling.";
      if (mine === asked) show(stations, stations.length ? "The most listened to first" : none);
    } catch (error) {
      if (mine === asked) show([], `${/** @type {Error} */ (error).message} ${WITHOUT}`);
    }
  }

  /**
   * @param {Listing[]} listings
   * @param {string} words
   */
  function show(listings, words) {
    fill(list, listings.map(rowOf)).hidden = !listings.length;
    said.textContent = words;
  }

  /** @param {Listing} listing */
  function rowOf(listing) {
    return h(
      "label.choice",
      h("input", { type: "radio", name: title, onchange: () => onPick(listing) }),
      h("span", h("b", listing.name), h("span.soft.small", describe(listing))),
    );
  }

  function unpick() {
    for (const each of list.querySelectorAll("input")) each.checked = false;
  }

  const group = { role: "group", "aria-label": title };
  const element = h(".choices.directory", group, h("b", title), terms, said, list);
  return { element, name, unpick };
}

/**
 * Offers the stream of a station that a tuner receives, for its titles.
 * @param {HTMLInputElement} address the field "Titles from"
 */
export function titlesPanel(address) {
  const title = "Name its songs from its internet stream";
  const { element, name, unpick } = searchPanel(title, (listing) => {
    address.value = picked = listing.source;
    address.dispatchEvent(new Event("input"));
    address.dispatchEvent(new Event("change"));
    address.closest("details")?.setAttribute("open", "");
  });
  let [offered, picked, tuned] = ["", "", ""];

  /**
   * @param {string} source
   * @param {string} called what the station calls itself, if anything
   */
  function offer(source, called) {
    if (source !== tuned) {
      // The stream was picked for another station, whose titles would misname every song.
      if (picked && address.value === picked) address.value = "";
      [picked, tuned] = ["", source];
      unpick();
    }
    element.hidden = !source || /^https?:/i.test(source);
    if (name.value === offered) name.value = offered = called.endsWith(" MHz") ? "" : called;
  }

  return { element, offer };
}

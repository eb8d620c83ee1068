// @ts-check
// The songs that are ticked in a list. No action reaches one that is out of sight unannounced.

import { choose, h } from "./dom.js";
import { counted } from "./words.js";

/** @typedef {{id: number}} Song */

/** @extends {Map<number, Song>} */
export class Ticks extends Map {
  /**
   * @param {Song[]} songs
   * @param {boolean} on
   */
  mark(songs, on) {
    for (const song of songs) {
      if (on) this.set(song.id, song);
      else this.delete(song.id);
    }
  }

  /**
   * For a page that has been loaded again. A song that has left it loses its tick.
   * @param {Song[]} before
   * @param {Song[]} now
   */
  follow(before, now) {
    const staying = now.filter(({ id }) => this.has(id));
    this.mark(before, false);
    this.mark(staying, true);
  }

  /**
   * The songs to act on, which are none if the user cancels.
   * @param {Song[]} shown
   */
  async confirmed(shown) {
    const all = [...this.values()];
    const here = shown.filter(({ id }) => this.has(id));
    if (here.length === all.length) return all;
    const [some, every] = [`Only the ${here.length} here`, `All ${all.length}`];
    const text = `You have also ticked ${counted(all.length - here.length, "song")} on other pages.`;
    const choices = here.length ? [every, some] : [every];
    const choice = await choose("Include the songs that are not shown?", h("p", text), choices);
    if (choice === null) return [];
    return choice === every ? all : here;
  }
}

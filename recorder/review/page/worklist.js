// The songs that Review and Naming go through. One that is dealt with leaves the search by itself,
// and one that is undone comes back, so only what was skipped has to be remembered.

import { get } from "./api.js";

const MOST = 1000; // that the server gives at once

export function worklist(search) {
  const skipped = [];
  return {
    skipped,
    /** The first song that was not skipped, if any, and how many such are left. */
    async first() {
      const { total, songs } = await get("songs", {
        ...search,
        limit: Math.min(skipped.length + 1, MOST),
      });
      const waiting = songs.filter((song) => !skipped.includes(song.id));
      return { song: waiting[0], left: total - (songs.length - waiting.length), total };
    },
  };
}

/** The address that the view was opened from. */
export const backOf = (params) => `#/${params.back ?? "songs"}`;

/** Whether a search leaves songs out, so that what is true of its list may not be of the library. */
export const isNarrowed = ({ q, station, since, until }) => Boolean(q || station || since || until);

// Why the recorder doubts an edge, in words.

import { minutes, spell } from "./words.js";

const ALIKE = 0.01;
const REASONS = {
  // A word for a list, then a sentence for the start and one for the end.
  cut: [
    "cut short",
    "The recording begins after the song does.",
    "The recording stops before the song does.",
  ],
  inside: ["two songs?", "It changes midway, so it may be two songs."],
  mended: ["mended", "It came from another airing, whose cut was doubtful."],
  segue: ["segue", "The song before runs into it.", "It runs into the next song."],
  talk: [
    "talk",
    "Talk runs up to it, with no pause to cut at.",
    "Talk follows it, with no pause to cut at.",
  ],
  clean: [
    "pause",
    "This pause may not be where the song starts.",
    "This pause may not be where the song ends.",
  ],
};

function reasonOf(song, edge) {
  const { start_confidence: start, end_confidence: end } = song;
  const kind = song.mend?.[edge]?.edge ?? song[`${edge}_edge`];
  if (kind === "cut") return REASONS.cut;
  if (song.mended[edge]) return REASONS.mended;
  // What looks like a join inside a song lowers both its edges by the same factor.
  if (start != null && end != null && Math.abs(start - end) < ALIKE) return REASONS.inside;
  return REASONS[kind] ?? REASONS.clean;
}

/** "Check the end: segue", for a song with a doubtful edge. */
export function doubtOf(song) {
  const edges = Object.keys(song.doubts);
  return `Check ${edges.length > 1 ? "both ends" : `the ${edges[0]}`}: ${reasonOf(song, edges[0])[0]}`;
}

/** With what lies beyond the edge, if the entry is whole enough to say. */
export function why(song, edge) {
  const [, atStart, atEnd = atStart] = reasonOf(song, edge);
  const beside = edge === "start" ? song.passed_before?.at(-1) : song.passed_after?.[0];
  const what =
    beside &&
    !song.mended[edge] &&
    `${edge === "start" ? "Before" : "After"} it: ${stretchOf(beside)}.`;
  return [edge === "start" ? atStart : atEnd, what].filter(Boolean).join(" ");
}

const STRETCHES = {
  "music too short": "other music",
  ident: "an ident",
  blocked: "a blocked sound",
  trimmed: "what you cut off",
  deleted: "a deleted song",
  gap: "lost sound",
};

/** "12 s of talk", or "2:30 of talk". */
export const stretchOf = ({ reason, duration_s }) =>
  `${lengthOf(duration_s)} of ${STRETCHES[reason] ?? reason}`;

export const lengthOf = (seconds) =>
  seconds < 60 ? spell(Math.max(seconds, 1)) : minutes(seconds);

// Times, numbers and the log's terms as people read them.

export const CLASS_NAMES = {
  speech: "Talk",
  music: "Music",
  speech_over_music: "Talk over music",
  noise: "Noise",
  silence: "Silence",
};

export const EDGES = {
  clean: ["good", "Clean"],
  talk: ["", "Talk trimmed"],
  segue: ["", "Segue"],
  cut: ["bad", "Cut short"],
  manual: ["info", "Placed by you"],
};

const two = (number) => String(number).padStart(2, "0");

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const percent = (share) => `${Math.round(share * 100)}%`;
export const counted = (count, noun) =>
  `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
export const signed = (seconds) => `${seconds < 0 ? "−" : "+"}${Math.abs(seconds).toFixed(2)} s`;

/** 3:07, or 1:03:07 from an hour. */
export function minutes(seconds) {
  const all = Math.round(Math.abs(seconds));
  const [hours, rest] = [Math.floor(all / 3600), Math.floor(all / 60) % 60];
  return `${seconds <= -0.5 ? "−" : ""}${hours ? `${hours}:${two(rest)}` : rest}:${two(all % 60)}`;
}

/** 40 s, 12 min, or 3 h 5 min. */
export function spell(seconds) {
  const all = Math.round(seconds / 60);
  if (seconds < 60) return `${Math.round(seconds)}\u00a0s`;
  return all < 60 ? `${all}\u00a0min` : `${Math.floor(all / 60)}\u00a0h ${all % 60}\u00a0min`;
}

export const startOf = (entry) => new Date(entry.started_at);
export const clock = (date) => `${two(date.getHours())}:${two(date.getMinutes())}`;
export const dayKey = (date) =>
  `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;

/** The local day "2026-01-31" in seconds since the epoch. It need not last 24 hours. */
export function daySpan(key) {
  const [year, month, day] = key.split("-").map(Number);
  return {
    since: new Date(year, month - 1, day) / 1000,
    until: new Date(year, month - 1, day + 1) / 1000,
  };
}

export function when(date) {
  const now = new Date();
  const year = date.getFullYear() === now.getFullYear() ? undefined : "numeric";
  const day =
    dayKey(date) === dayKey(now)
      ? "Today"
      : date.toLocaleDateString([], { day: "numeric", month: "short", year });
  return `${day}, ${clock(date)}`;
}

export function titleOf(entry) {
  if (entry.title) return entry.title;
  if (entry.status === "repeat") return `Repeat at ${clock(startOf(entry))}`;
  const isSong = entry.status !== "rejected" || entry.song_id;
  return isSong ? `Song at ${clock(startOf(entry))}` : capital(entry.reason);
}

/** In quotes, and short enough for a notice. */
export function quoted(entry) {
  const letters = [...titleOf(entry)];
  return `“${letters.slice(0, 40).join("")}${letters.length > 40 ? "…" : ""}”`;
}

export const bylineOf = (entry) => entry.artist ?? entry.station;

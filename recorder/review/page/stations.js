// Keeps asking what the recorders are doing, and says it in plain words.

import { get } from "./api.js";
import { spell } from "./words.js";

const POLL_MS = { live: 500, elsewhere: 3000 };
const QUIET_S = 5; // a source gives sound twice a second
const PHASES = {
  recording: ["good", "Recording"],
  starting: ["info", "Starting"],
  waiting: ["warn", "Waiting"],
  "off hours": ["", "Outside its hours"],
  stopped: ["", "Stopped"],
  hung: ["bad", "Not responding"],
  crashed: ["bad", "Stopped unexpectedly"],
};

export const phaseOf = (status) => PHASES[status.phase] ?? ["", status.phase];

/** `[tone, text]` for each thing that is wrong. */
export function troubles(status) {
  const age =
    status.audio_age_s == null ? "" : ` The last sound was ${spell(status.audio_age_s)} ago.`;
  if (status.phase === "stopped")
    return [["warn", `Not recording.${age} Start it with fmrec run.`]];
  if (status.phase === "crashed")
    return [
      [
        "bad",
        `The recorder ended without warning.${age} Start it again, and it will finish what is on tape.`,
      ],
    ];
  const found = Object.values(status.warnings).map((text) => ["bad", text]);
  if (status.phase === "hung") found.unshift(["bad", `The recorder has stopped reporting.${age}`]);
  if (status.phase === "recording" && status.audio_age_s > QUIET_S && !found.length)
    found.push(["bad", `No signal.${age}`]);
  return found;
}

let timer;

/** Sends a "stations" event with each answer, or with null if there was none. */
export async function poll() {
  if (!document.hidden)
    dispatchEvent(new CustomEvent("stations", { detail: await get("live").catch(() => null) }));
  clearTimeout(timer);
  timer = setTimeout(
    poll,
    document.body.dataset.view === "live" ? POLL_MS.live : POLL_MS.elsewhere,
  );
}

// Lets a phone's lock screen and a keyboard's media keys see and control the player.

import { audio, isPaused, now, toggle } from "./player.js";
import * as playlist from "./playlist.js";
import { bylineOf, titleOf } from "./words.js";

const session = navigator.mediaSession;
// With actions that skip a few seconds, an iPhone would show those in place of next and previous.
const ACTIONS = {
  play: () => isPaused() && toggle(),
  pause: () => isPaused() || toggle(),
  stop: playlist.close,
  nexttrack: playlist.forward,
  previoustrack: playlist.previous,
  seekto: ({ seekTime }) => (audio.currentTime = seekTime),
};

function describe() {
  session.playbackState = now ? (isPaused() ? "paused" : "playing") : "none";
  session.metadata =
    now &&
    new MediaMetadata({
      title: titleOf(now.entry),
      artist: bylineOf(now.entry) ?? "",
      album: now.part ?? (now.listed ? playlist.state.label : ""),
      artwork: [{ src: "page/icon.svg", type: "image/svg+xml" }],
    });
}

if (session) {
  for (const [action, handler] of Object.entries(ACTIONS))
    session.setActionHandler(action, handler);
  for (const name of ["played", "listed"]) addEventListener(name, describe);
}

// Chooses the view from the address, and keeps the header up to date.

import { get } from "./api.js";
import "./bar.js";
import { redrawAll } from "./canvas.js";
import { day } from "./day.js";
import { badge, button, fill, h, link } from "./dom.js";
import { undoLast } from "./editing.js";
import { commandOf, showKeys } from "./keys.js";
import { live } from "./live.js";
import "./media-session.js";
import { naming } from "./naming.js";
import { complain } from "./notices.js";
import { empty } from "./parts.js";
import { skip, toggle } from "./player.js";
import * as playlist from "./playlist.js";
import { prolongHold } from "./presses.js";
import { report } from "./report.js";
import { review } from "./review.js";
import { shows } from "./shows.js";
import { song } from "./song.js";
import { songs } from "./songs.js";
import { sounds } from "./sounds.js";
import { station } from "./station.js";
import { poll, troubled } from "./stations.js";
import { hasUnsaved, settleUnsaved, watchUnsaved } from "./unsaved.js";
import { wanted } from "./wanted.js";

const VIEWS = new Map(
  Object.entries({
    ...{ live, day, songs, song, station, review, naming, sounds },
    ...{ report, wanted, shows },
  }),
);
const FOLLOW_MS = 5000; // between looks for what the recorder has added to the log
const byId = (id) => document.getElementById(id);
let [view, address, asking, leaving, shown, logged] = [];

/** Links, keys and the browser's own buttons all come here, so none can drop unsaved work. */
async function navigate() {
  if (!hasUnsaved()) return route();
  if (asking) return;
  asking = true;
  const goesOn = await settleUnsaved().catch(complain);
  asking = false;
  if (goesOn) route();
  else history.pushState(null, "", address);
}

function route() {
  const [path, query] = location.hash.slice(2).split("?");
  const [asked, id] = path.split("/");
  const name = VIEWS.has(asked) ? asked : "live";
  const params = {
    ...Object.fromEntries(new URLSearchParams(query)),
    ...(id && { id: encodeURIComponent(id) }),
  };
  const page = h("div");
  leaving?.abort();
  const { signal } = (leaving = new AbortController());
  document.body.dataset.view = name;
  view = VIEWS.get(name)(page, signal, params);
  address = location.href;
  watchUnsaved(view.unsaved);
  document.title = `${view.title} · fm-recorder`;
  for (const tab of document.querySelectorAll("nav a"))
    tab.ariaCurrent = tab.dataset.view === (view.tab ?? name) ? "page" : null;
  // The old view stays until the new one is ready, so that stepping through songs doesn't flash.
  shown = refresh(view, page).then((loaded) => {
    if (signal.aborted) return false;
    fill(byId("view"), page);
    scrollTo(0, 0);
    view.focus?.();
    page
      .querySelector(".song-row[aria-current=true], li[aria-current]")
      ?.scrollIntoView({ block: "nearest" });
    return loaded;
  });
  view.page = page;
  prolongHold(shown);
}

async function refresh(which, page = which.page) {
  try {
    await which.refresh();
    return true;
  } catch (error) {
    if (page.hasChildNodes() && !error.missing) complain(error);
    else
      fill(
        page,
        h(".card", empty("alert", error.message, link("", null, "Go to the songs", "#/songs"))),
      );
    return false;
  }
}

async function count() {
  const library = await get("library");
  Object.assign(byId("unreviewed"), {
    textContent: library.unreviewed.toLocaleString(),
    title: "To review",
    hidden: !library.unreviewed,
  });
  return logged !== (logged = JSON.stringify(library));
}

function showStations({ detail }) {
  const statuses = detail?.stations;
  byId("offline").hidden = Boolean(statuses);
  const recording = statuses?.some((status) => status.phase === "recording");
  byId("on-air").hidden = !statuses?.length;
  fill(
    byId("on-air"),
    statuses?.some(troubled)
      ? badge("bad", "Problem", "alert")
      : recording
        ? badge("good", "● Recording")
        : badge("", "Not recording"),
  );
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  redrawAll();
}

const dark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (dark.matches ? "dark" : "light");
const followTheme = () => setTheme(localStorage.theme ?? systemTheme());

function switchTheme() {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  theme === systemTheme() ? delete localStorage.theme : (localStorage.theme = theme);
  setTheme(theme);
}

const goTo = (name) => () => (location.hash = `#/${name}`);
const EVERYWHERE = {
  undo: undoLast,
  help: showKeys,
  play: toggle,
  left: () => skip(-5),
  right: () => skip(5),
  nextSong: playlist.forward,
  previousSong: playlist.previous,
  live: goTo("live"),
  day: goTo("day"),
  songs: goTo("songs"),
  review: goTo("review"),
};

addEventListener("keydown", async (event) => {
  const command = commandOf(event);
  const [own, general] = [view.keys?.[command], EVERYWHERE[command]];
  if (own || general) event.preventDefault();
  if (!own) general?.();
  else if (await shown) own(); // a key pressed while a view loads is meant for that view
});
// After a click, Space should play rather than press that button again.
addEventListener(
  "click",
  (event) =>
    event.detail &&
    document.activeElement.matches("button, a, [type=checkbox]") &&
    document.activeElement.blur(),
);
addEventListener("change", ({ target }) => target.matches("select:hover") && target.blur());
addEventListener("unhandledrejection", (event) => (event.preventDefault(), complain(event.reason)));
addEventListener(
  "error",
  (event) => event.error && (event.preventDefault(), complain(event.error)),
);
addEventListener("hashchange", navigate);
addEventListener("stations", showStations);
addEventListener("edited", () => {
  const [before, current] = [shown, view];
  // If this load fails, the view stays as it was, and so do its keys.
  const loads = Promise.all([before, refresh(current)]);
  shown = loads.then((loaded) => loaded.includes(true) && view === current);
  prolongHold(shown);
  count();
});
dark.addEventListener("change", followTheme);
setInterval(
  async () =>
    document.hidden || ((await count().catch(() => false)) && view.follows && refresh(view)),
  FOLLOW_MS,
);

fill(
  byId("tools"),
  button(".quiet.bare.wide", "keyboard", "Keyboard", showKeys, { key: "?" }),
  button(".quiet.bare", "theme", "Light or dark", switchTheme),
);
followTheme();
route();
poll();
count();

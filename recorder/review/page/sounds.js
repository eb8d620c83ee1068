// Idents and blocked sounds: hear each, see what it was trimmed from, and say if it is wrong.

import { get, latest, post, remove } from "./api.js";
import { ask, button, fill, h, link } from "./dom.js";
import { announceChange, edit } from "./editing.js";
import { notify } from "./notices.js";
import { empty } from "./parts.js";
import { playButton, playEdge, playSound, toggleEntry } from "./player.js";
import { holdPress } from "./presses.js";
import { bylineOf, counted, spell, startOf, titleOf, when } from "./words.js";

const KINDS = { ident: "Learnt", blocked: "Blocked", wrong: "Marked as wrong" };

const TIDYING_MS = 1000; // between looks, while songs are still being trimmed

const byHarm = (one, other) => other.songs - one.songs;

export function sounds(page, signal) {
  let [drawn, timer] = [];
  const refresh = latest(
    async () => {
      const { tidying } = await get("library"); // first, so that what follows is no older
      return [tidying, ...(await Promise.all([get("sounds"), get("sounds", { wrong: true })]))];
    },
    ([tidying, ...lists]) => {
      clearTimeout(timer);
      if (tidying) timer = setTimeout(() => signal.aborted || refresh(), TIDYING_MS);
      if (drawn !== (drawn = JSON.stringify(lists))) fill(page, listing(...lists));
    },
  );
  return { title: "Idents", tab: "songs", refresh };
}

const listing = (unwanted, wrong) =>
  h(
    ".stack",
    h(".row.crumbs", link(".quiet", "back", "Songs", "#/songs")),
    h(
      "div",
      h("h1", "Idents and blocked sounds"),
      h("p.soft", "These are never saved, and are trimmed off the edges of songs."),
    ),
    unwanted.length + wrong.length
      ? h("ul.card.padded.items.sounds", [...unwanted.sort(byHarm), ...wrong].map(item))
      : h(
          ".card",
          empty(
            "block",
            "None yet",
            h("p", "An ident is learnt once it has aired between songs twice."),
          ),
        ),
  );

function item(sound) {
  const title =
    sound.title ??
    (sound.kind === "blocked" ? "An unnamed sound" : `An ident of ${spell(sound.duration_s)}`);
  const heard = { id: `sound ${sound.id}`, title, station: sound.station };
  const choices =
    sound.kind === "wrong"
      ? button("", null, "Trim again", () => markRight(sound))
      : [
          button("", null, "Wrong", () => markWrong(sound)),
          sound.kind === "blocked" &&
            sound.songs > 0 &&
            button(".quiet", null, "Allow from now on", () => holdPress(allow(sound))),
        ];
  return h(
    "li",
    playButton(heard, undefined, () => toggleEntry(heard, () => playSound(heard, sound))),
    h(
      ".grow",
      h("b.clip", title),
      h(
        "span.clip.soft.small",
        `${KINDS[sound.kind]} · ${sound.station} · ${when(new Date(sound.heard_at * 1000))}`,
      ),
    ),
    h(".row", choices),
    sound.songs > 0 && trimmedFrom(sound),
  );
}

/** The songs are asked for only when the list is opened. */
function trimmedFrom(sound) {
  const list = h("ul.items");
  const row = ({ song, side }) =>
    h(
      "li",
      h(
        "a.grow",
        { href: `#/song/${song.id}` },
        h("b.clip", titleOf(song)),
        h("span.clip.soft.small", `${bylineOf(song)} · ${when(startOf(song))}`),
      ),
      button("", "play", `Hear the ${side}`, () => playEdge(song, side)),
    );
  const ontoggle = async () => fill(list, (await get(`sounds/${sound.id}/songs`)).map(row));
  const summary = `${sound.kind === "wrong" ? "Had been trimmed" : "Trimmed"} from ${counted(sound.songs, "song")}`;
  return h("details", { ontoggle }, h("summary", summary), list);
}

async function markWrong(sound) {
  const learnt = sound.kind === "ident";
  const text = [
    sound.songs > 0 &&
      `It is put back on the ${counted(sound.songs, "song")} that it was trimmed from.`,
    learnt
      ? "It won’t be learnt again."
      : "It may be saved again, and if it was a song, that is restored.",
  ];
  if (!(await ask("Is this sound wanted?", h("p", text.filter(Boolean).join(" ")), "Put it back")))
    return;
  notify("Putting it back…");
  const undoRest = learnt && (() => post(`sounds/${sound.id}/right`));
  await edit(`sounds/${sound.id}/wrong`, {}, "Put back.", { undoRest });
}

async function markRight(sound) {
  notify("Trimming…");
  const message = ({ warnings }) =>
    warnings.length
      ? `It is an ident again, but stays on ${counted(warnings.length, "song")} that you accepted, starred or cut.`
      : "It is trimmed off again.";
  await edit(`sounds/${sound.id}/right`, {}, message);
}

async function allow(sound) {
  await remove(`sounds/${sound.id}`);
  notify("It may be saved again.");
  announceChange();
}

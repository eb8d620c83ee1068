// Naming: the untitled songs, one after another, each with its chorus playing.

import { get, latest } from "./api.js";
import { button, fill, h, link } from "./dom.js";
import { nameFields } from "./name-fields.js";
import { empty } from "./parts.js";
import { playButton, playToKnow, playing, stopUnlisted, toggle } from "./player.js";
import { holdPress, oneAtATime } from "./presses.js";
import { backOf, isNarrowed, worklist } from "./worklist.js";
import { counted, minutes, quoted, startOf, titleOf, when } from "./words.js";

export function naming(page, signal, params) {
  const { q, station, since, until, sort } = params;
  const work = worklist({ q, station, since, until, sort, show: "untitled" });
  const [fields, once] = [nameFields(), oneAtATime()];
  const [top, head] = [h(".row.review-top"), h(".row.review-head")];
  let [asked, song] = [params.id];

  /** Nothing typed skips the song, and so does an artist alone, once that is saved. */
  const save = once(async () => {
    const names = fields.values();
    const named = names.title ? `Named ${quoted(names)}.` : "Saved the artist.";
    if (fields.changed() && !(await fields.save(named))) return;
    await goOn(!names.title);
  });

  const discard = () => fields.show(song);
  const skip = once(() => (discard(), goOn(true)));
  const unsaved = () =>
    fields.changed() && {
      question: "Save this name?",
      text: `You have typed a name for ${quoted(song)}.`,
      save: fields.save,
      discard,
    };

  function goOn(skipped) {
    if (skipped) work.skipped.push(song.id);
    asked = null;
    return holdPress(refresh());
  }

  const hear = () => (playing(song) ? toggle() : playToKnow(song));
  const leave = () => (location.hash = backOf(params));
  // The form stays from song to song, so that a phone's keyboard does.
  const form = h(
    "form.card.padded.stack",
    {
      onsubmit: (event) => (event.preventDefault(), save()),
      onkeydown: ({ key }) => key === "Escape" && leave(),
    },
    head,
    fields.element,
    h(
      ".row.verdicts",
      button("", null, "Skip", skip),
      h("button.primary.grow", { title: "Save and next (Enter)" }, "Save and next"),
    ),
    h("p.soft.small", "Type “Artist - Title” and press Enter."),
  );
  const all = h(".stack.naming", top, form);

  const refresh = latest(
    async () => ({
      ...(await work.first()),
      ...(asked && { song: await get(`entries/${asked}`) }),
    }),
    ({ song: found, left, total }) => {
      if (signal.aborted) return;
      const another = found?.id !== song?.id;
      if (another && fields.changed()) return; // what has been typed stays with its song
      song = found;
      if (!song) return finish(total);
      const facts = [song.station, when(startOf(song)), minutes(song.duration_s), song.aired_title];
      fill(
        top,
        link(".quiet", "back", "Back", backOf(params)),
        h("b.grow", `${left.toLocaleString()} left`),
      );
      fill(
        head,
        playButton(song, undefined, hear),
        h(
          ".grow",
          h("h1.clip", titleOf(song)),
          h("p.clip.soft.small", facts.filter(Boolean).join(" · ")),
        ),
      );
      if (!page.contains(all)) fill(page, all);
      if (!another) return;
      fields.show(song);
      if (song.path) playToKnow(song);
    },
  );

  function finish(skipped) {
    const again = () => ((work.skipped.length = 0), refresh());
    const offers = h(
      ".stack.offers",
      skipped > 0 && button("", "undo", `Go back to ${counted(skipped, "skipped song")}`, again),
      link(".quiet", "back", "Back", backOf(params)),
    );
    const here = isNarrowed(params) ? "here " : "";
    const title = skipped ? "That was the last" : `Every song ${here}has a title`;
    stopUnlisted();
    fill(page, h(".stack", h("h1", "Naming"), h(".card", empty("check", title, offers))));
  }

  signal.addEventListener("abort", stopUnlisted);
  return {
    title: "Naming",
    tab: "songs",
    refresh,
    focus: fields.focus,
    unsaved,
    keys: { escape: leave, play: () => song && hear() },
  };
}

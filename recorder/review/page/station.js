// The form that adds a station, or changes one that was added here.

import { get, latest, post, remove } from "./api.js";
import { titlesPanel } from "./directory.js";
import { ask, button, fill, h, link, select } from "./dom.js";
import { addressField, field } from "./fields.js";
import { complain, notify } from "./notices.js";
import { previewPanel } from "./preview.js";
import { sourcePicker } from "./source.js";
import { listenTo, routeOf, showNotes } from "./stations.js";

const TYPING_MS = 300;
const FORMATS = [
  ["original", "As it was sent"],
  ["flac", "FLAC"],
  ["wav", "WAV"],
  ["mp3", "MP3"],
  ["opus", "Opus"],
];
const NOT_UP = {
  grade: "warning",
  reason: "Nothing is recording the stations.",
  advice: "Start `fmrec up` in place of `fmrec serve`.",
};

export function station(page, signal, { name }) {
  async function refresh() {
    if (page.hasChildNodes()) return; // what has been typed stays
    const all = await get("stations");
    const setup = all.stations.find((each) => each.station === name)?.setup;
    if (name && setup?.origin !== "page")
      throw new Error(`No station called ${name} was added in this page.`);
    const notes = h(".stack");
    showNotes(notes, all.supervised ? [] : [NOT_UP]);
    const title = h("h1", name ? `Change ${name}` : "Add a station");
    fill(page, h(".stack.setup", title, notes, form(signal, name, setup, all)));
  }
  return { title: name ?? "Add a station", tab: "live", refresh };
}

/** `name` and `setup` are those of the station to change. `all` is the list of stations. */
function form(signal, name, setup, all) {
  const fields = {
    source: sourcePicker(signal, setup, tryOut, forgetSource),
    name: field("name", "Name", name ? "Songs that are saved keep the old name." : "", {
      value: name,
    }),
    hours: field("hours", "Hours", "Such as Mon-Fri 06:00-09:00; Sat 22:00-02:00", {
      value: setup?.hours.join("; "),
      placeholder: "Always",
    }),
    titles_from: addressField(
      "titles_from",
      "Titles from",
      "For a tuner: the address of the same station’s stream, whose titles then name the songs.",
      { value: setup?.titles_from, onchange: retry },
      setup?.hidden.includes("titles_from"),
    ),
    title_pattern: field(
      "title_pattern",
      "Title pattern",
      "How the station writes a name, such as {title} / {artist}",
      { value: setup?.title_pattern, placeholder: "The usual shapes" },
    ),
  };
  const format = formatPicker(fields.source, setup?.format, all.format);
  let offered = ""; // the name that the source gave itself, which stands until another is typed
  const usualCase = h("input", { type: "checkbox", checked: Boolean(setup?.usual_case) });
  const texts = textsTable(fields, usualCase);
  const preview = previewPanel(signal, texts.show);
  const stream = titlesPanel(fields.titles_from.input);
  stream.offer(setup?.source ?? "", name ?? "");
  const again = h("input", { type: "checkbox" });
  const more = h(
    "details",
    { open: Boolean(name) },
    h("summary", "Hours and titles"),
    h(
      ".stack",
      [fields.hours, fields.titles_from, fields.title_pattern].map((each) => each.element),
      texts.element,
      h("label.choice.plain", usualCase, "Give names in capitals their usual case"),
      name && h("label.choice.plain", again, "Name its saved songs again in this way"),
    ),
  );
  const submit = h("button.primary", name ? "Save" : "Start recording");

  /** Of a station that exists only what has changed, since the page is not told its passwords. */
  function values() {
    const typed = {
      source: fields.source.value(),
      name: fields.name.value(),
      hours: fields.hours.value().split(/\s*;\s*/).filter(Boolean),
      titles_from: fields.titles_from.value() || null,
      title_pattern: fields.title_pattern.value() || null,
      usual_case: usualCase.checked,
      format: format.value(),
    };
    const same = ([key, value]) =>
      JSON.stringify(value) === JSON.stringify(setup?.[key]) && !fields[key]?.dropsHidden?.();
    return Object.fromEntries(Object.entries(typed).filter((each) => !same(each)));
  }

  /** What was heard of one source says nothing of the next. */
  function forgetSource() {
    preview.end();
    stream.offer("", "");
  }

  function retry() {
    return tryOut({ aloud: false, called: offered });
  }

  function refuse(error) {
    const faulty = Object.keys(fields).filter((key) => error.fields?.[key]);
    for (const key of faulty) fields[key].refuse(error.fields[key]);
    if (faulty.some((key) => more.contains(fields[key].element))) more.open = true;
    if (faulty.length) fields[faulty[0]].input?.focus();
    else complain(error);
  }

  /** The source that it has is heard through its recorder, which holds that. */
  async function tryOut({ aloud, called = "" }) {
    if (!name && fields.name.value() === offered) fields.name.input.value = offered = called;
    stream.offer(fields.source.value(), fields.name.value());
    const { source, titles_from } = values();
    if (!source) {
      preview.end();
      if (aloud) listenTo(name);
      return;
    }
    try {
      await preview.start({ source, titles_from });
      if (aloud) preview.hear();
    } catch (error) {
      refuse(error);
    }
  }

  async function save(event) {
    event.preventDefault();
    for (const each of Object.values(fields)) each.refuse(null);
    submit.disabled = true;
    try {
      if (name) await post(`${routeOf(name)}/change`, { ...values(), rename_songs: again.checked });
      else await post("stations", values());
      location.hash = "#/live";
    } catch (error) {
      refuse(error);
    } finally {
      submit.disabled = false;
    }
  }

  if (name) get(`${routeOf(name)}/texts`).then((answer) => texts.show(answer.texts));
  return h(
    "form.card.padded",
    { onsubmit: save, novalidate: true },
    fields.source.element,
    preview.element,
    h(
      ".stack",
      fields.name.element,
      stream.element,
      format.element,
      more,
      h(
        ".row",
        submit,
        all.stations.length > 0 && link("", null, "Cancel", "#/live"),
        h(".grow"),
        name && button(".danger", "trash", "Remove", () => removeStation(name)),
      ),
    ),
  );
}

/** Until one is `chosen`, it proposes the original for a stream, and otherwise the `usual`. */
function formatPicker(source, chosen, usual) {
  const label = "Save songs as";
  const input = select(label, FORMATS, chosen ?? usual, (value) => (chosen = value));
  input.id = "field-format";
  function propose() {
    input.value = chosen ?? (/^https?:/i.test(source.value()) ? "original" : usual);
  }
  for (const kind of ["input", "change"]) source.element.addEventListener(kind, propose);
  const hint = "“As it was sent” keeps a stream’s own MP3, AAC or Ogg: small, and nothing is lost.";
  return {
    element: h(".field", h("label", { for: input.id }, label), input, h("p.soft.small", hint)),
    value: () => input.value,
  };
}

/** The station's last texts, as the pattern that is being typed would read them. */
function textsTable(fields, usualCase) {
  let [texts, timer] = [[]];
  const none = h("p.soft.small", "The station’s texts show here once it sends some.");
  const element = h("div", none);
  const row = ({ text, artist, title }) =>
    h(
      "tr",
      h("td", text),
      title || artist
        ? [h("td", artist), h("td", title)]
        : h("td.soft", { colspan: 2 }, "Not a song’s name"),
    );
  const read = latest(
    () =>
      post("readings", {
        texts,
        title_pattern: fields.title_pattern.value() || null,
        station: fields.name.value(),
        usual_case: usualCase.checked,
      }).catch((error) => error),
    (answer) => {
      if (answer instanceof Error) return fields.title_pattern.refuse(answer.fields?.title_pattern);
      const head = ["Its last texts", "Artist", "Title"].map((each) => h("th", each));
      const table = h("table.texts", h("thead", h("tr", head)), h("tbody", answer.map(row)));
      fill(element, answer.length ? table : none);
    },
  );
  fields.title_pattern.input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(read, TYPING_MS);
  });
  usualCase.addEventListener("change", read);
  return { element, show: (latestTexts) => ((texts = latestTexts), read()) };
}

export async function removeStation(name) {
  const body = h("p", "It will no longer be recorded. Its songs stay in the library.");
  if (!(await ask(`Remove ${name}?`, body, "Remove"))) return;
  await remove(routeOf(name));
  notify(`Removed ${name}`);
  location.hash = "#/live";
}

// The part of a station's form that chooses where its sound comes from.

import { get } from "./api.js";
import { searchPanel } from "./directory.js";
import { button, fill, h } from "./dom.js";
import { addressField } from "./fields.js";
import { scanPanel } from "./fm.js";

const isAddress = (source) => source.includes("://");

/**
 * `setup` is the station's, if it exists. `onChoice` is called when there is a source to try, with
 * the name that it gives itself, if any. `onEdit` is called when that is no longer the source.
 */
export function sourcePicker(signal, setup, onChoice, onEdit) {
  const before = setup?.source ?? "";
  let chosen = before && !isAddress(before) ? before : null; // null is the stream
  const address = addressField(
    "source",
    "Stream address",
    "The stream itself, or its .m3u, .pls or .m3u8 link.",
    { placeholder: "https://", value: isAddress(before) ? before : "" },
    setup?.hidden.includes("source"),
  );
  const inputs = h(".choices", h("p.soft", "Looking for inputs…"));
  const fault = h("p.fault", { role: "alert", hidden: true });
  const tryStream = () => address.value() && onChoice({ aloud: true });
  const stream = choice(null, "An internet stream");
  const directory = searchPanel("Find a stream", hearListed);
  const element = h(
    "fieldset.stack",
    h("legend", "Where does it come from?"),
    inputs,
    scanPanel(signal, choice, loseChoice),
    fault,
    h(".choices", stream),
    directory.element,
    h(".address", address.element, button("", "play", "Try it", tryStream)),
  );

  // Not at each key, or the server would call on every half-typed address.
  address.element.addEventListener("input", (event) => {
    [chosen, stream.control.checked] = [null, true];
    refuse(null);
    directory.unpick();
    onEdit();
    if (event.inputType === "insertFromPaste") tryStream();
  });
  address.input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") (event.preventDefault(), tryStream());
  });

  function choice(source, name, detail, called) {
    function onchange() {
      chosen = source;
      refuse(null);
      directory.unpick();
      onChoice({ aloud: false, called });
    }
    const checked = source === chosen && Boolean(before || chosen);
    return h(
      "label.choice",
      h("input", { type: "radio", name: "kind", value: source ?? "", checked, onchange }),
      h("span", h("b", name), detail && h("span.soft.small", detail)),
    );
  }

  /** Only what is shown can be the source. Its own row may stand for one that a scan listed. */
  function loseChoice() {
    const other = [...inputs.querySelectorAll("input")].find(({ value }) => value === chosen);
    if (other) return void (other.checked = true);
    [chosen, stream.control.checked] = [null, Boolean(address.value())];
    onEdit();
  }

  /** A station from the directory is a stream like any other, so it fills in the address. */
  function hearListed({ name, source }) {
    [chosen, stream.control.checked, address.input.value] = [null, true, source];
    address.showHidden();
    refuse(null);
    onChoice({ aloud: true, called: name });
  }

  async function listInputs() {
    let lack;
    const found = await get("inputs").catch((error) => ((lack = error.message), []));
    if (!found.length) lack ??= "No sound input was found. Plug the card in.";
    const scanned = element.querySelector(".found :checked");
    if (chosen && !scanned && !found.some((each) => each.source === chosen))
      found.push({ source: chosen, name: chosen });
    const detail = (each) => each.fault ?? each.port ?? (each.default && "The default input");
    fill(
      inputs,
      found.map((each) => choice(each.source, each.name, detail(each))),
      h(".row", lack && h("span.soft", lack), button(".quiet", "repeat", "Look again", listInputs)),
    );
  }

  function refuse(reason) {
    address.refuse(chosen ? null : reason);
    fill(fault, reason).hidden = !(chosen && reason);
  }

  listInputs();
  return {
    element,
    refuse,
    value: () => chosen ?? address.value(),
    dropsHidden: () => !chosen && address.dropsHidden(),
    get input() {
      return chosen ? element.querySelector(":checked") : address.input;
    },
  };
}

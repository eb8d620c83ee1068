// A time axis with a draft's edges over it: handles to drag, shading outside, and the playhead.

import { clamp } from "./canvas.js";
import { h } from "./dom.js";
import { position } from "./player.js";
import { signed } from "./words.js";

/** `view` is `{from, to}`, and may change. `onDrop(edge)` follows a drag. */
export function plot(draft, view, edges, canvases, onDrop) {
  const share = (time_s) => (time_s - view.from) / (view.to - view.from);
  const place = (time_s) => `${100 * clamp(share(time_s), 0, 1)}%`;
  const [before, after, playhead] = [
    h(".outside"),
    h(".outside"),
    h(".playhead", { hidden: true }),
  ];
  const handles = edges.map((edge) => [edge, handle(edge)]);
  const element = h(
    ".plot",
    canvases,
    before,
    after,
    playhead,
    handles.map(([, each]) => each),
  );

  function timeAt(event) {
    const box = element.getBoundingClientRect();
    return view.from + clamp((event.clientX - box.left) / box.width, 0, 1) * (view.to - view.from);
  }

  function handle(edge) {
    let grip_s = null; // from the pointer to the edge, so that grabbing it doesn't move it
    let dragged = false;
    function drop() {
      grip_s = null;
      if (dragged) onDrop(edge);
    }
    return h(".handle", {
      role: "slider",
      tabindex: 0,
      "aria-label": `The ${edge}`,
      onfocus: () => draft.move(edge),
      onclick: (event) => event.stopPropagation(),
      onpointerdown(event) {
        event.target.setPointerCapture(event.pointerId);
        [grip_s, dragged] = [draft[edge] - timeAt(event), false];
      },
      onpointermove(event) {
        if (grip_s == null) return;
        dragged = true;
        draft.move(edge, timeAt(event) + grip_s);
      },
      onlostpointercapture: drop,
    });
  }

  function update() {
    Object.assign(before.style, { left: 0, width: place(draft.start) });
    Object.assign(after.style, { left: place(draft.end), right: 0 });
    for (const [edge, each] of handles) {
      each.style.left = place(draft[edge]);
      each.classList.toggle("active", draft.active === edge);
      Object.assign(each, {
        ariaValueMin: view.from,
        ariaValueMax: view.to,
        ariaValueNow: draft[edge],
        ariaValueText: signed(draft.shift(edge)),
      });
    }
  }

  function follow() {
    const at = position(draft.entry.take_id);
    playhead.hidden = !(view.from <= at && at <= view.to);
    if (!playhead.hidden) playhead.style.left = place(at);
    if (element.isConnected) requestAnimationFrame(follow);
  }

  draft.addEventListener("change", update);
  update();
  requestAnimationFrame(follow);
  return { element, timeAt, update };
}

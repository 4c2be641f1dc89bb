// The time slider, its play button, and the choice of group.
import type { Report } from "../model.ts";
import { button, html, input, show, svg } from "./dom.ts";
import type { View } from "./view.ts";
import { clock } from "./words.ts";

/** How long the whole recording takes to play, unless it is shorter. */
const PLAY_S = 40;
const ICONS = { Play: "M5 3l9 5-9 5z", Pause: "M4 3h3v10H4zM9 3h3v10H9z" };

function groupChooser(report: Report, view: View): HTMLElement | false {
  const joined = report.nodes.flatMap(({ conditions }) => conditions.flatMap(([, { groups }]) => groups));
  const groups = [...new Set([...joined, ...report.messages.map(({ group }) => group)])].sort(
    (a, b) => a - b,
  );
  const options = ["", ...groups].map((value) =>
    html("option", { value }, value ? `Group ${value}` : "All groups"),
  );
  const chooser = html("select", { "aria-label": "Group" }, ...options) as HTMLSelectElement;
  chooser.onchange = () => view.choose({ group: Number(chooser.value) || undefined, message: undefined });
  return groups.length > 1 && chooser;
}

export function createPlayer(report: Report, view: View): HTMLElement {
  const { durationS, stepS, startUnixMs } = report;
  const range = { type: "range", min: 0, max: Math.round(durationS / stepS), "aria-label": "Time" };
  const slider = input(range, () => view.seek(slider.valueAsNumber * stepS));
  const time = html("output");
  const toggle = button(".play", "Play", () => {
    if (!view.now.playing) view.seek(view.now.atS > durationS - stepS / 2 ? 0 : view.now.atS);
    view.choose({ playing: !view.now.playing });
  });
  let frame = 0;

  function advance(sinceMs: number): void {
    frame = requestAnimationFrame(() => {
      const nowMs = performance.now();
      const atS = Math.min(
        view.now.atS + ((nowMs - sinceMs) / 1000) * Math.max(durationS / PLAY_S, 1),
        durationS,
      );
      advance(nowMs);
      view.choose({ atS, playing: atS < durationS });
    });
  }

  view.follow(["playing"], () => {
    const action = view.now.playing ? "Pause" : "Play";
    toggle.ariaLabel = toggle.title = action;
    show(toggle, [svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: ICONS[action] }))]);
    if (view.now.playing) advance(performance.now());
    else cancelAnimationFrame(frame);
  });
  view.follow(["atS"], () => {
    const { atS } = view.now;
    const ofDay = startUnixMs !== undefined && new Date(startUnixMs + atS * 1000).toLocaleTimeString();
    slider.valueAsNumber = atS / stepS;
    slider.ariaValueText = clock(atS, durationS);
    show(time, [clock(atS, durationS), ofDay && html("small", {}, ofDay)]);
  });
  return html("div.player", {}, toggle, slider, time, groupChooser(report, view));
}

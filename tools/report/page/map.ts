import { figure } from "../../sim/figures.ts";
import { valueAt, type NodeView, type Point } from "../model.ts";
import { Camera } from "./camera.ts";
import { button, html, onResize, show, svg, type Child } from "./dom.ts";
import type { Network, Pair } from "./network.ts";
import { sceneFor, type Entry } from "./scene.ts";
import type { View } from "./view.ts";
import { roundUp } from "./words.ts";

const LINE_LOOKS = ["link", "route", "gap"];
const LABEL_LENGTH = 16;
const PICK_WITHIN_PX = 24;
/** With less room than this for each node, in square pixels, nodes are drawn small and with no label. */
const ROOM_FOR_LABEL = 1500;

/** Shapes differ as well as colours. */
function symbol(looks: string[], radius: number): SVGElement[] {
  const side = radius * 1.75;
  const square = { x: -side / 2, y: -side / 2, width: side, height: side, rx: 2 };
  const ringed = looks.includes("member") || looks.includes("missed");
  const body =
    looks.includes("core") || looks.includes("source")
      ? svg("rect.body", { ...square, transform: "rotate(45)" })
      : svg("circle.body", { r: radius });
  if (looks.includes("off"))
    return [body, svg("path.strike", { d: `M${-radius} ${radius}L${radius} ${-radius}` })];
  return ringed ? [svg("circle.ring", { r: radius * 1.2 + 3 }), body] : [body];
}

function legendEntry([look, meaning]: Entry): HTMLElement {
  const sample = LINE_LOOKS.includes(look)
    ? svg(`path.line.${look}`, { d: "M-9 0H9" })
    : svg(`g.node.${look}`, {}, ...symbol([look], look === "member" || look === "missed" ? 3.5 : 5.5));
  return html("li", {}, svg("svg", { viewBox: "-10 -10 20 20", "aria-hidden": "true" }, sample), meaning);
}

function lineOf(look: string, [fromX, fromY]: Point, [toX, toY]: Point, radius: number): string {
  const line = `M${fromX} ${fromY}L${toX} ${toY}`;
  const length = Math.hypot(toX - fromX, toY - fromY);
  if (look !== "hop" || length < 3.5 * radius) return line;
  const [x, y] = [(toX - fromX) / length, (toY - fromY) / length];
  const tip = [(fromX + toX) / 2 + 2 * x, (fromY + toY) / 2 + 2 * y];
  const barb = (side: number): string => `M${tip}l${-5 * x + side * y} ${-5 * y - side * x}`;
  return line + barb(3.5) + barb(-3.5);
}

function scaleBar(camera: Camera): SVGElement {
  const metres = roundUp(40 / camera.pixelsPerMetre);
  return svg(
    "g.scale",
    { transform: `translate(14 ${camera.height - 10})` },
    svg("path", { d: `M0 -4V0H${metres * camera.pixelsPerMetre}V-4` }),
    svg("text", { x: 4, y: -5 }, metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`),
  );
}

function nodeCaption(network: Network, node: NodeView, atS: number): string {
  const condition = valueAt(node.conditions, atS);
  const battery = valueAt(node.battery, atS);
  return [
    network.name(node.id),
    !node.recorded && "not recorded",
    condition?.running === false && "off or detached",
    condition?.groups.length && `member of ${condition.groups.join(", ")}`,
    ...(condition?.roles ?? []).map(([group, role]) => `${role} in group ${group}`),
    battery !== undefined && `battery ${figure(battery)} %`,
    !node.located && "position unknown",
  ]
    .filter(Boolean)
    .join(" · ");
}

export function createMap(network: Network, view: View): Child[] {
  const { nodes } = network.report;
  const camera = new Camera(nodes);
  const located = nodes.filter((node) => node.located).length;
  const canvas = svg("svg.map", { role: "img", "aria-label": "Map of the nodes and their links" });
  const legend = html("ul.legend");
  const hint = html("li", {}, "No positions were recorded: nodes are arranged by their links.");
  const caption = html("p.caption");
  let pixels = new Map<number, Point>();

  function draw(): void {
    const { atS, node: picked } = view.now;
    ({ width: camera.width, height: camera.height } = canvas.getBoundingClientRect());
    const scene = sceneFor(network, view.now);
    const room = (Math.min(camera.width, camera.height) * camera.zoom) ** 2 / nodes.length;
    const radius = room > ROOM_FOR_LABEL ? Math.max(7, Math.min(Math.round(Math.sqrt(room) / 8), 11)) : 3.5;
    const extras = new Map<string, string>();
    pixels = new Map(nodes.map((node) => [node.id, camera.toPixels(network.place(node, atS))]));

    const path = (look: string, pairs: Pair[]): SVGElement => {
      const lines = new Set(pairs.map(([a, b]) => lineOf(look, pixels.get(a)!, pixels.get(b)!, radius)));
      return svg(`path.line.${look}`, { d: [...lines].join("") });
    };
    const marks = nodes.map((node) => {
      const off = node.conditions.length > 0 && !valueAt(node.conditions, atS)?.running;
      const doubts = [off && "off", !node.recorded && "unrecorded", located > 0 && !node.located && "adrift"];
      const meanings = ["off or detached", "not recorded", "position unknown"];
      doubts.forEach((look, index) => look && extras.set(look, meanings[index]));
      const looks = [...scene.looksOf(node), ...doubts, node.id === picked && "picked"].filter(
        (look) => !!look,
      );
      const inside = node.name === String(node.id) && node.id < 100;
      const label = node.name.length > LABEL_LENGTH ? `${node.name.slice(0, LABEL_LENGTH - 1)}…` : node.name;
      return svg(
        `g.node.${looks.join(".")}`,
        { transform: `translate(${pixels.get(node.id)})`, "data-id": node.id },
        svg("title", {}, nodeCaption(network, node, atS)),
        ...symbol(looks as string[], radius),
        room > ROOM_FOR_LABEL &&
          svg(
            inside ? "text.inside" : "text.below",
            inside ? { "font-size": radius + 1 } : { y: radius + 15 },
            label,
          ),
      );
    });
    // The nodes that matter most are drawn last, over the others.
    marks.sort((a, b) => a.classList.length - b.classList.length);
    const lines = Object.entries(scene.lines).map(([look, pairs]) => path(look, pairs));
    const own = network.links(atS - network.recentS, atS).filter((pair) => pair.includes(picked!));
    show(canvas, [...lines, path("own", own), ...marks, located > 0 && scaleBar(camera)]);
    show(legend, [...[...scene.legend, ...extras].map(legendEntry), !located && hint]);
    canvas.classList.toggle("crowded", scene.lines.link.length > 4 * nodes.length);
    canvas.classList.toggle("zoomed", camera.zoom > 1);
    caption.textContent = picked === undefined ? "" : nodeCaption(network, network.nodes.get(picked)!, atS);
  }

  function pick({ clientX, clientY }: PointerEvent): void {
    const { left, top } = canvas.getBoundingClientRect();
    const away = ([x, y]: Point): number => Math.hypot(clientX - left - x, clientY - top - y);
    const [nearest] = [...pixels]
      .filter(([, at]) => away(at) < PICK_WITHIN_PX)
      .sort((a, b) => away(a[1]) - away(b[1]));
    view.choose({ node: nearest?.[0] });
  }

  function zoom(factor: number): void {
    camera.zoomBy(factor);
    draw();
  }

  let held: { last: PointerEvent; movedPx: number } | undefined;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    held = { last: event, movedPx: 0 };
  };
  canvas.onpointermove = (event) => {
    if (!held) return;
    const [right, down] = [event.clientX - held.last.clientX, event.clientY - held.last.clientY];
    held = { last: event, movedPx: held.movedPx + Math.hypot(right, down) };
    camera.drag(right, down);
    draw();
  };
  canvas.onpointerup = (event) => held && held.movedPx < 5 && pick(event);
  canvas.onlostpointercapture = () => (held = undefined);

  onResize(canvas, draw);
  view.follow(["atS", "message", "node", "group"], draw);
  const zoomers = [button("", "Zoom in", () => zoom(2), "+"), button("", "Zoom out", () => zoom(0.5), "−")];
  return [legend, html("div.field", {}, canvas, html("div.zoom", {}, ...zoomers), caption)];
}

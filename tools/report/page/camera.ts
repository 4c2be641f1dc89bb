// Fits the field to the map, and lets the reader zoom and drag it.
import type { NodeView, Point } from "../model.ts";

/** To the sides, and above and below. Names need more than the numbers that fit inside a node. */
const MARGINS_PX = { numbered: [30, 30], named: [64, 48] };
const MAX_ZOOM = 256;
const LEAST_FIELD_M = 20;

export class Camera {
  width = 0;
  height = 0;
  zoom = 1;
  private readonly size: Point;
  private readonly middle: Point;
  private readonly marginsPx: number[];
  private centre: Point;

  constructor(nodes: readonly NodeView[]) {
    this.marginsPx = MARGINS_PX[nodes.some(({ id, name }) => name !== String(id)) ? "named" : "numbered"];
    const points = nodes.flatMap(({ places }) => places.map(([, point]) => point));
    const edges = (pick: (a: number, b: number) => number): number[] =>
      [0, 1].map((axis) => points.reduce((edge, point) => pick(edge, point[axis]), points[0]?.[axis] ?? 0));
    const [least, most] = [edges(Math.min), edges(Math.max)];
    this.size = [0, 1].map((axis) => Math.max(most[axis] - least[axis], LEAST_FIELD_M)) as Point;
    this.centre = this.middle = [0, 1].map((axis) => (least[axis] + most[axis]) / 2) as Point;
  }

  get pixelsPerMetre(): number {
    const room = [this.width, this.height].map((side, axis) => Math.max(side - 2 * this.marginsPx[axis], 1));
    return this.zoom * Math.min(room[0] / this.size[0], room[1] / this.size[1]);
  }

  toPixels([x, y]: Point): Point {
    const scale = this.pixelsPerMetre;
    return [this.width / 2 + (x - this.centre[0]) * scale, this.height / 2 - (y - this.centre[1]) * scale];
  }

  zoomBy(factor: number): void {
    this.zoom = Math.max(1, Math.min(this.zoom * factor, MAX_ZOOM));
    if (this.zoom === 1) this.centre = this.middle;
  }

  drag(rightPx: number, downPx: number): void {
    if (this.zoom === 1) return;
    const scale = this.pixelsPerMetre;
    this.centre = [this.centre[0] - rightPx / scale, this.centre[1] + downPx / scale];
  }
}

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { createSimulation, loadScenario } from "../../sim-harness/index.ts";
import { describeWith, findProgram } from "../support/needs.js";
import { assertNear, folderWith, wifi } from "./support.js";

function fieldOf(nodes, files = {}) {
  const path = folderWith({ ...files, "field.json": { durationS: 100, radio: wifi, nodes } });
  return createSimulation(loadScenario(path("field.json")));
}

const moving = (text, count = 1) => fieldOf({ count, movement: "moves" }, { moves: text });

function placesOf(simulation, id, times) {
  return times
    .map((atS) => simulation.position(id, atS))
    .map(({ x, y }) => [Math.round(x) + 0, Math.round(y) + 0]);
}

describe("random waypoint", () => {
  it("keeps to its area and its speeds, and pauses", () => {
    const simulation = fieldOf({ count: 1, areaM: [300, 100], speedMps: [2, 5], pauseS: 20 });
    const places = Array.from({ length: 3000 }, (_, atS) => simulation.position(1, atS));
    assert.ok(places.every(({ x, y }) => x >= 0 && x <= 300 && y >= 0 && y <= 100));
    assert.ok(places.every(({ speedMps }) => speedMps === 0 || (speedMps >= 2 && speedMps <= 5)));
    const rests = places
      .map(({ speedMps }) => (speedMps ? " " : "r"))
      .join("")
      .match(/ r+ /g);
    assert.deepEqual([...new Set(rests.map((rest) => rest.length - 2))], [20]);
    assert.deepEqual(simulation.position(1, 17), places[17]);
  });

  it("stands still without a speed", () => {
    const simulation = fieldOf({ count: 1, areaM: 500 });
    assert.deepEqual(simulation.position(1, 99), simulation.position(1, 0));
  });
});

describe("movement files", () => {
  const setdest = `#
# nodes: 1, pause: 0.00, max speed: 10.00, max x: 100.00, max y: 100.00
#
$node_(0) set X_ 10.000000000000
$node_(0) set Y_ 0.000000000000
$node_(0) set Z_ 0.000000000000
$god_ set-dist 0 1 16777215
$ns_ at 2.000000000000 "$node_(0) setdest 110.000000000000 0.000000000000 10.000000000000"
$ns_ at 3.1 "$god_ set-dist 0 1 2"
$ns_ at 7.000000000000 "$node_(0) setdest 60.000000000000 20.000000000000 5.000000000000"
$ns_ at 20.000000000000 "$node_(0) setdest 60.000000000000 20.000000000000 0.000000000000"
# Destination Unreachables: 0
`;
  const times = [0, 2, 4, 7, 9, 11, 50];
  const expected = [
    [10, 0],
    [10, 0],
    [30, 0],
    [60, 0],
    [60, 10],
    [60, 20],
    [60, 20],
  ];

  const forms = {
    "setdest, with a leg cut short": setdest,
    "the same in UTF-16 with Windows line ends": Buffer.from(
      `\ufeff${setdest.replaceAll("\n", "\r\n")}`,
      "utf16le",
    ),
    "BonnMotion's ns-2 output": `$node_(0) set X_ 10.0
$node_(0) set Y_ 1.0E-4
# $ns_ at 0.0 "$node_(0) setdest 10.0 0.0 0.0"
$ns_ at 2.0 "$node_(0) setdest 60.0 0.0 10.0"
$ns_ at 7.0 "\\$node_(0) setdest 60.0 20.0 5.0"`,
    "BonnMotion's own form": "0.0 10.0 0.0 2.0 10.0 0.0 7.0 60.0 1.0E-4 11.0 60.0 20.0 \n",
    "BonnMotion's own form in three dimensions": "#3D\n0 10 0 5 2 10 0 5 7 60 0 5 11 60 20 5\n",
  };
  for (const [name, text] of Object.entries(forms)) {
    it(`follows ${name}`, () => assert.deepEqual(placesOf(moving(text), 1, times), expected));
  }

  it("unpacks BonnMotion's .movements.gz, up to the limit on size", () => {
    const packed = (content) =>
      fieldOf({ count: 1, movement: "a.movements.gz" }, { "a.movements.gz": content });
    assert.deepEqual(placesOf(packed(gzipSync(forms["BonnMotion's own form"])), 1, times), expected);
    assert.throws(() => packed("0 1 1"), /a.movements.gz: incorrect header check/);
    assert.throws(() => packed(Buffer.concat(Array(65).fill(gzipSync(Buffer.alloc(1e6))))), /limit of 64 MB/);
  });

  it("takes BonnMotion's word that a file has three dimensions", () => {
    assert.deepEqual(placesOf(moving("#3D\n0 1 2 3 4 5 6 7 8 9 10 11"), 1, [4]), [[5, 6]]);
  });

  it("names the line and the cause of a fault", () => {
    assert.throws(() => moving(setdest.replace("110.0", "110,0")), /moves: line 8: "110,0+" is not a number/);
    assert.throws(() => moving(`${setdest}$node_(1) set X_ 1`), /line 13: node_\(1\) is beyond "count"/);
    assert.throws(() => moving(setdest, 2), /node_\(1\) has no starting X_ and Y_/);
    assert.throws(() => moving("0 1 1\n5 1 1 4 2 2", 2), /line 2: expected time, x and y/);
    assert.throws(() => moving("0 1 1", 2), /has 1 nodes, one a line, yet "count" is 2/);
    assert.throws(() => moving("hello"), /line 1: "hello" is neither/);
    assert.throws(() => fieldOf({ count: 1, movement: "absent" }), /absent: no such file/);
  });
});

describeWith(findProgram("setdest"), "setdest, from ns-2", "movement from the real setdest", () => {
  it("has two nodes 250 m apart whenever setdest says that their link comes up", () => {
    const args = "-v 2 -n 12 -s 1 -m 5 -M 20 -t 200 -P 1 -p 3 -x 700 -y 700".split(" ");
    const text = execFileSync(findProgram("setdest"), args, { encoding: "utf8", cwd: folderWith({})() });
    const simulation = moving(text, 12);
    const changes = [...text.matchAll(/at (\S+) "\$god_ set-dist (\d+) (\d+) 1"/g)];
    assert.ok(changes.length > 10);
    for (const [, atS, ...pair] of changes) {
      const [a, b] = pair.map((index) => simulation.position(+index + 1, +atS));
      assertNear(Math.hypot(a.x - b.x, a.y - b.y), 250, 0.01);
    }
  });
});

describe("GPX tracks", () => {
  const point = (lat, lon, time) =>
    `<trkpt lat="${lat}" lon="${lon}"><ele>9</ele><time>2026-05-01T${time}</time></trkpt>`;
  const track = (...segments) =>
    `<trk><name>a &amp; b</name>${segments.map((each) => `<trkseg>${each}</trkseg>`).join("")}</trk>`;
  const gpx = (content) =>
    `<?xml version="1.0"?>\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">${content}</gpx>`;
  const files = {
    "a.gpx": gpx(
      `<wpt lat="59.999" lon="10"/>${track(point(60, 10, "09:00:10Z"), point(60.001, 10, "09:00:30"))}`,
    ),
    "b.gpx": gpx(track(point(60, 10.002, "11:00:00+02:00") + point(60, 10, "11:00:10.000+02:00"))),
  };

  it("makes a node of each track, on one clock that starts at the earliest point", () => {
    const simulation = fieldOf({ gpx: ["a.gpx", "b.gpx"] }, files);
    assert.equal(simulation.nodeCount, 2);
    assert.deepEqual(placesOf(simulation, 1, [0, 20, 99]), [
      [0, 0],
      [0, 56],
      [0, 111],
    ]);
    assert.deepEqual(placesOf(simulation, 2, [0, 5, 10]), [
      [111, 0],
      [56, 0],
      [0, 0],
    ]);
    assertNear(simulation.node(2).position().longitude, 10.002, 1e-9);
  });

  it("reads a file in the code page that it declares", () => {
    const text = files["a.gpx"].replace("?>", ' encoding="ISO-8859-1"?>').replace("&amp;", "é");
    const simulation = fieldOf({ gpx: "c.gpx" }, { "c.gpx": Buffer.from(text, "latin1") });
    assert.deepEqual(placesOf(simulation, 1, [99]), [[0, 111]]);
  });

  it("adds still nodes at the waypoints when asked", () => {
    assert.deepEqual(placesOf(fieldOf({ gpx: "a.gpx", waypoints: true }, files), 2, [50]), [[0, -111]]);
  });

  it("names the point and the cause of a fault", () => {
    const reading = (text) => () => fieldOf({ gpx: "c.gpx" }, { "c.gpx": text });
    assert.throws(reading(gpx(track('<trkpt lat="1" lon="2"/>'))), /c.gpx: track 1, point 1: has no <time>/);
    assert.throws(reading(gpx(track(point("46,5", 8, "09:00:00Z")))), /lat is "46,5", and must be a number/);
    assert.throws(reading(gpx(track(point(1, 2, "morning")))), /is not a time like/);
    assert.throws(reading(files["a.gpx"].slice(0, -20)), /not valid XML/);
    assert.throws(reading("<kml></kml>"), /not a GPX file/);
    assert.throws(reading(gpx("")), /has no track/);
  });
});

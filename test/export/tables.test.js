import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { exportRecording } from "../../tools/export/index.ts";
import { AWKWARD, recordLaptop, recordLine, scratchFile } from "../report/recordings.js";
import { fieldcast } from "../support/cli.js";

const CAMP = { latitude: 46.5, longitude: -7.25 };

function exported(capture, format) {
  const path = scratchFile("out");
  exportRecording(capture, { [format]: path }, assert.fail);
  return new TextDecoder().decode(readFileSync(path));
}

function rowsOf(csv) {
  const cellsOf = (line) =>
    Array.from(
      `${line},`.matchAll(/"((?:[^"]|"")*)",|([^,"]*),/g),
      (cell) => cell[2] ?? cell[1].replaceAll('""', '"'),
    );
  const [columns, ...rows] = csv.trimEnd().split("\n").map(cellsOf);
  return rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]])));
}

describe("export --csv", () => {
  it("has a row for each message, delivery and frame that the simulator counted", () => {
    const { path, result } = recordLine({ sealed: true });
    const rows = rowsOf(exported(path, "csv"));
    const of = (event) => rows.filter((row) => row.event === event);
    assert.deepEqual(
      [of("asked").length, of("delivered").length, of("sent").length],
      [result.sent, result.delivered, result.frames],
    );
    const named = ({ from, group, id, value }) => [from, group, id, value];
    assert.deepEqual(of("delivered").map(named), of("asked").map(named));
    assert.deepEqual([of("state")[0].latitude, of("state")[0].longitude], ["46", "-7"]);
  });

  it("keeps formulas and control characters as text, and numbers as numbers", () => {
    const csv = exported(recordLaptop([...Object.values(AWKWARD), " @x", "-5", -5, { é: [1] }]), "csv");
    const rows = rowsOf(csv);
    assert.doesNotMatch(csv, /[^\P{Cc}\n]/u);
    assert.deepEqual(
      rows.filter((row) => row.event === "delivered").map((row) => row.value),
      [
        AWKWARD.html,
        `'${AWKWARD.formula}`,
        "\\u001b[2J\\u009b31m\\u000d\\u000a\\u202e\\u0000",
        "'+/#",
        "' @x",
        "'-5",
        "-5",
        '{"é":[1]}',
      ],
    );
    const { name, rssiDbm, time } = rows[1];
    assert.deepEqual([name, rssiDbm, time], [`'${AWKWARD.formula}`, "-91.5", "2026-06-01T12:00:01.000Z"]);
  });
});

describe("export --geojson", () => {
  const kindsIn = (capture) => {
    const { features } = JSON.parse(exported(capture, "geojson"));
    return (kind) => features.filter(({ properties }) => properties.kind === kind);
  };

  it("has nodes, links and deliveries, with longitude first", () => {
    const of = kindsIn(recordLine().path);
    assert.deepEqual(
      ["node", "link", "delivery", "track"].map((kind) => of(kind).length),
      [4, 6, 10, 0],
    );
    assert.deepEqual(of("link")[0].geometry.coordinates, [
      [-7, 46],
      [-6.987054, 46],
    ]);
  });

  it("has a track for each node that moves", () => {
    const tracks = kindsIn(recordLine({ nodes: { count: 4, areaM: 500, speedMps: 2 } }).path)("track");
    assert.equal(tracks.length, 4);
    assert.equal(tracks[0].geometry.coordinates.length, tracks[0].properties.timesS.length);
  });

  it("keeps awkward names and messages as text", () => {
    const capture = recordLaptop(Object.values(AWKWARD), { position: CAMP });
    const { name, value } = kindsIn(capture)("delivery")[0].properties;
    assert.deepEqual([name, value], [AWKWARD.formula, AWKWARD.html]);
    assert.doesNotMatch(exported(capture, "geojson"), /[^\P{Cc}\n]/u);
  });

  it("refuses a recording with no positions, and leaves an earlier file alone", () => {
    const geojson = scratchFile("earlier");
    writeFileSync(geojson, "earlier");
    assert.throws(() => exportRecording(recordLaptop([1]), { geojson }), /no node has a position/);
    assert.deepEqual(
      [readFileSync(geojson, "utf8"), readdirSync(dirname(geojson))],
      ["earlier", ["earlier"]],
    );
  });
});

describe("fieldcast export", () => {
  it("writes several formats at once, and asks for at least one", async () => {
    const [capture, csv, pcap] = [recordLaptop([1]), scratchFile("a.csv"), scratchFile("a.pcap")];
    const { dissector, ...files } = JSON.parse(
      (await fieldcast(["export", capture, "--csv", csv, "--pcap", pcap, "--json"])).stdout,
    );
    assert.deepEqual(files, { csv, pcap });
    assert.match(readFileSync(dissector, "utf8"), /Proto\("fieldcast"/);
    const { code, stderr } = await fieldcast(["export", capture]);
    assert.deepEqual([code, /say what to write/.test(stderr)], [2, true]);
  });
});

import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DEFAULT_PROTOCOL } from "../../firmware/protocols/index.ts";
import {
  attachedNodes,
  buildFleet,
  checkFleet,
  createKeyFile,
  identityFile,
  loadFleet,
} from "../../tools/fleet/index.ts";
import { projectRoot, scratchFolder } from "../support/cli.js";
import { writeFleet } from "../support/virtual-fleet.js";

const samplePath = join(projectRoot, "test", "samples", "fleet-v1.json");
const examplePath = join(projectRoot, "flash.config.json");
const contentOf = (path) => JSON.parse(readFileSync(path, "utf8"));

describe("a fleet file", () => {
  it("opens in the sample of version 1, with its defaults settled", () => {
    const fleet = loadFleet(samplePath);
    assert.deepEqual(
      fleet.nodes.map(({ id, name, baudRate, groups }) => [id, name, baudRate, groups]),
      [
        [1, "base", 115200, [1]],
        [2, "ridge", 115200, []],
        [3, "3", 115200, []],
      ],
    );
    assert.equal(fleet.airtime.dutyCycle, 0.1);
    assert.equal(fleet.keyFile, join(dirname(samplePath), "network.key"));
    assert.equal(loadFleet(examplePath).protocol, DEFAULT_PROTOCOL);
  });

  it("reads the same in UTF-16 with Windows line ends, comments, trailing commas and other letter cases", () => {
    const text = readFileSync(samplePath, "utf8")
      .replace(/"(flood|lora|t-beam)"/g, (name) => name.toUpperCase())
      .replace("EU868", "eu868")
      .replace("}}\n", "}}, // the last\n")
      .replaceAll("\n", "\r\n");
    const path = join(scratchFolder(), "fleet.json");
    writeFileSync(path, `\ufeff${text}`, "utf16le");
    assert.deepEqual(loadFleet(path), checkFleet(contentOf(samplePath), path));
  });

  const faults = [
    [samplePath, (file) => (file.version = 2), /version: this file is from a newer Fieldcast/],
    [
      samplePath,
      (file) => (file.nodes[0].grups = []),
      /nodes\[0\]: unknown field "grups"; did you mean "groups"/,
    ],
    [
      samplePath,
      (file) => (file.network.radio.SF = 7),
      /network.radio: unknown field "SF"; did you mean "sf"/,
    ],
    [
      samplePath,
      (file) => (file.network.radio.profile = "wifi"),
      /radio.profile: must be one of lora, ble, udp/,
    ],
    [samplePath, (file) => delete file.network.radio.region, /network.radio.region: must be one of EU868/],
    [samplePath, (file) => (file.network.radio.frequencyMHz = 915), /frequencyMHz: .* fits no EU868 band/],
    [samplePath, (file) => delete file.network.keyFile, /network: needs a "keyFile" .* or "open": true/],
    [samplePath, (file) => (file.network.open = true), /network: has both/],
    [samplePath, (file) => (file.nodes[1].id = 1), /nodes\[1\].id: nodes\[0\] has the same id/],
    [samplePath, (file) => (file.nodes[1].name = "BASE"), /nodes\[1\].name: nodes\[0\] has the same name/],
    [samplePath, (file) => (file.nodes[0].name = "\x1b[2J"), /name: must hold no control characters/],
    [samplePath, (file) => (file.nodes[0].port = "tcp://host"), /port: must be a serial device, or tcp:/],
    [samplePath, (file) => (file.nodes[0].udp = { listen: 1 }), /udp: has no use on a lora radio/],
    [samplePath, (file) => (file.nodes = Array(1001).fill(file.nodes[0])), /at most 1000 entries/],
    [examplePath, (file) => (file.nodes[1].port = "tcp://localhost:47101"), /nodes\[0\] has the same port/],
    [examplePath, (file) => (file.nodes[3].udp.listen = 47001), /nodes\[0\] has the same udp.listen/],
    [examplePath, (file) => delete file.nodes[0].udp, /nodes\[0\].udp: is missing/],
    [examplePath, (file) => (file.nodes[0].udp.sendTo = ["localhost:47001"]), /the node's own port/],
    [examplePath, (file) => (file.nodes[0].udp.sendTo = ["47002"]), /must be an IPv4 address and a port/],
    [examplePath, (file) => (file.nodes[0].board = "esp32"), /network.radio.wifi: is missing/],
  ];
  for (const [path, spoil, message] of faults) {
    it(`is refused: ${message.source.replaceAll("\\", "")}`, () => {
      const content = contentOf(path);
      spoil(content);
      assert.throws(() => checkFleet(content, "f.json"), { name: "InputError", message });
    });
  }

  it("finds a node by name or id, and says which lacks a port", () => {
    const fleet = loadFleet(samplePath);
    const ids = (name) => attachedNodes(fleet, name).map((node) => node.id);
    assert.deepEqual([ids(), ids("Ridge"), ids("1")], [[1, 2], [2], [1]]);
    assert.throws(() => ids("rige"), /no node is called "rige"; did you mean "ridge"/);
    assert.throws(() => ids("3"), /nodes\[2\].port: is missing/);
  });
});

describe("a fleet's secrets", () => {
  it("start from a fresh key that is private and never replaced", () => {
    const [one, other] = ["a.key", "b.key"].map((name) => join(scratchFolder(), name));
    [one, other].forEach(createKeyFile);
    const key = readFileSync(one, "utf8");
    assert.notEqual(key, readFileSync(other, "utf8"));
    if (process.platform !== "win32") assert.equal(statSync(one).mode & 0o077, 0);
    assert.throws(() => createKeyFile(one), /exists already/);
    const fleet = loadFleet(writeFleet(contentOf(samplePath), { "network.key": key }));
    assert.equal(
      JSON.parse(identityFile(fleet, fleet.nodes[0]))[5],
      Buffer.from(key.trim(), "hex").toString("base64"),
    );
  });

  it("are refused, unquoted, when missing, malformed or guessable", async () => {
    const cases = [
      [undefined, /no such file/],
      ["hunter2", /32 hexadecimal digits/],
      ["0".repeat(32), /guess/],
    ];
    for (const [key, cause] of cases) {
      const fleet = loadFleet(writeFleet(contentOf(samplePath), key ? { "network.key": key } : {}));
      await assert.rejects(buildFleet(fleet, fleet.nodes), (error) => {
        assert.match(error.message, cause);
        assert.match(error.message, /network.keyFile: .*`fieldcast key FILE`/);
        return !error.message.includes(key);
      });
    }
  });

  it("reach an ESP32 on Wi-Fi in its identity file, laid out as in the sample, and not in its bundle", async () => {
    const radio = { profile: "udp", wifi: { ssid: "camp", passwordFile: "wifi.key" } };
    const content = {
      network: { protocol: "flood", radio, keyFile: "network.key" },
      nodes: [{ id: 7, board: "esp32", groups: [1, 2] }],
    };
    const fleet = loadFleet(
      writeFleet(content, {
        "network.key": "000102030405060708090a0b0c0d0e0f",
        "wifi.key": "example only\r\n",
      }),
    );
    const sample = contentOf(join(dirname(samplePath), "identity-v1.json"));
    assert.deepEqual(
      JSON.parse(identityFile(fleet, fleet.nodes[0])).with(2, sample[2]).with(4, sample[4]),
      sample,
    );
    const [{ code }] = await buildFleet(fleet, fleet.nodes);
    assert.ok(code.includes("Wifi") && !code.includes("example only") && !code.includes(sample[7][1]));
  });
});

describe("a fleet's build", () => {
  it("refuses a bundle that its board cannot store", async () => {
    const content = {
      network: { protocol: "flood", radio: { profile: "ble" }, open: true },
      app: "app.js",
      nodes: [{ id: 1, board: "puckjs" }],
    };
    const fleet = loadFleet(
      writeFleet(content, { "app.js": `export default (node) => node.send(1, "${"x".repeat(37000)}");` }),
    );
    await assert.rejects(
      buildFleet(fleet, fleet.nodes),
      /nodes\[0\].board: the bundle has \d+ bytes, and a puckjs has room for 36864/,
    );
  });
});

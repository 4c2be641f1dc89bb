// Frames and settings as version 1 wrote them. The samples never change: later releases must still read them.
import assert from "node:assert/strict";
import { createDecipheriv } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { stampSeal } from "../../firmware/link/stamp-seal.ts";
import { nodeCipher } from "../../hal/node-cipher.ts";
import { projectRoot } from "../support/cli.js";
import { mockNode } from "../support/mock-node.js";

const samples = join(projectRoot, "test", "samples");
const sample = (...path) => new Uint8Array(readFileSync(join(samples, ...path)));

const KEY = Uint8Array.from({ length: 16 }, (_, index) => index);
const open = sample("frame-open-v1.bin");
const sealed = sample("frame-sealed-v1.bin");

function sealedNode({ files, ...options } = {}) {
  return mockNode({ seal: stampSeal(0), hal: { cipher: nodeCipher(KEY), files }, ...options });
}

function hear({ hal, node, received }, frame) {
  node.join(7);
  hal.inject(frame);
  const messages = received.map(({ from, group, id, priority, value }) => ({
    from,
    group,
    id,
    priority,
    value,
  }));
  return { messages, counters: node.status().counters };
}

const withByte0 = (bytes, first) => Uint8Array.of(first, ...bytes.subarray(1));

describe("the sample frames", () => {
  const hello = { from: 258, group: 7, id: 0xb80000, priority: 1, value: "hello" };
  const only = (counter) => ({ messages: [], counters: { [counter]: 1 } });

  it("are delivered, open and sealed", () => {
    assert.deepEqual(hear(mockNode(), open).messages, [hello]);
    assert.deepEqual(hear(sealedNode(), sealed).messages, [hello]);
  });

  it("stand in the docs, and the sealed one opens by what they say", () => {
    const page = readFileSync(join(projectRoot, "docs", "frames.md"), "utf8").replaceAll(" ", "");
    for (const frame of [open, sealed]) assert.ok(page.includes(Buffer.from(frame).toString("hex")));
    const decipher = createDecipheriv("aes-128-ccm", KEY, sealed.subarray(0, 9), { authTagLength: 4 });
    const inner = decipher.setAuthTag(sealed.subarray(-4)).update(sealed.subarray(9, -4));
    decipher.final();
    const linkCounter = 2;
    assert.deepEqual([...inner], [open[0], open[1] + linkCounter, ...open.subarray(2)]);
  });

  it("are counted apart from noise when of a newer version", () => {
    const newer = withByte0(open, (2 << 6) | (open[0] & 63));
    const newerInside = nodeCipher(KEY).seal(sealed.subarray(0, 9), newer);
    assert.deepEqual(hear(mockNode(), newer), only("newerFrames"));
    assert.deepEqual(hear(sealedNode(), withByte0(sealed, 2)), only("newerFrames"));
    assert.deepEqual(hear(sealedNode(), newerInside), only("newerFrames"));
  });

  it("are noise when cut short, or sealed on one side only", () => {
    assert.deepEqual(hear(mockNode(), withByte0(open, 2 << 6).subarray(0, 5)), only("unreadableFrames"));
    assert.deepEqual(hear(mockNode(), sealed), only("unreadableFrames"));
    assert.deepEqual(hear(sealedNode(), Uint8Array.of(...open, ...open)), only("unreadableFrames"));
  });
});

describe("the sample settings", () => {
  const names = readdirSync(join(samples, "settings-v1"));
  const sampleFiles = () => Object.fromEntries(names.map((name) => [name, sample("settings-v1", name)]));

  it("carry the boot count and the stamps on into the next boot", () => {
    const { hal, node } = sealedNode({ id: 258, files: sampleFiles() });
    hal.advance(1000);
    assert.equal(node.send(7, "hello") >> 16, 0xb9);
    assert.equal(Buffer.from(hal.sent[0].bytes).readUIntBE(3, 6), 0x100001002 + 1);
  });

  for (const name of names) {
    it(`are refused, and left as they are, when ${name} is of a newer version`, () => {
      const content = withByte0(sample("settings-v1", name), 2).subarray(0, -4);
      // A zlib stream ends with the Adler-32 of its content.
      const newer = Uint8Array.of(...content, ...deflateSync(content).subarray(-4));
      const files = { ...sampleFiles(), [name]: newer };
      assert.throws(() => sealedNode({ files }), { message: new RegExp(`^${name} .*newer Fieldcast`) });
      assert.equal(files[name], newer);
    });
  }
});

import assert from "node:assert/strict";
import fc from "fast-check";
import { readFields, readRecords, writeFields } from "../../firmware/wire/body.ts";
import { bodyOf, createPacket, decodeFrame, hopFields, stampFrame } from "../../firmware/wire/frame.ts";
import { frameFrom } from "../support/mock-node.js";

const seeded = { seed: 12, numRuns: 1000 };
const upTo = (max) => fc.integer({ min: 0, max });

describe("the frame format", () => {
  it("lays the header out as documented", () => {
    const fields = { kind: 5, priority: 2, group: 9, epoch: 0xee, sequence: 0xabcd, hopsLeft: 7 };
    const frame = frameFrom(0x0304, { ...fields, sender: 0x0102, via: 0x0506, body: [0xff] });
    assert.equal(Buffer.from(frame).toString("hex"), "653801020304" + "09eeabcd0506" + "ff");
  });

  it("carries every field there and back", () => {
    const id = upTo(65535);
    const header = fc.record({
      kind: upTo(15),
      priority: upTo(3),
      hopsLeft: upTo(31),
      group: upTo(255),
      sequence: id,
      origin: id,
      sender: id,
      via: id,
    });
    const roundTrip = (fields, body) => {
      const packet = decodeFrame(frameFrom(fields.origin, { ...fields, body }));
      for (const name in fields) assert.equal(packet[name], fields[name], name);
      assert.deepEqual(bodyOf(packet), body);
    };
    fc.assert(fc.property(header, fc.uint8Array(), roundTrip), seeded);
  });

  it("reads any bytes as a frame of this version, or not at all", () => {
    const readsFaithfully = (bytes) => {
      const packet = decodeFrame(bytes);
      assert.equal(packet !== undefined, bytes.length >= 12 && bytes[0] >> 6 === 1);
      if (packet)
        assert.deepEqual(stampFrame(bytes.slice(), hopFields(packet), packet.sender, bytes[1]), bytes);
    };
    fc.assert(fc.property(fc.uint8Array({ maxLength: 30, size: "max" }), readsFaithfully), seeded);
  });

  it("reads a control body's fields and whole records, and nothing past its end", () => {
    const head = { small: 1, large: 4 };
    const record = { id: 2, rank: 3 };
    const cutAnywhere = (fields, records, length) => {
      const body = records.reduce(
        (bytes, each) => writeFields(record, each, bytes),
        writeFields(head, fields),
      );
      const packet = createPacket({ kind: 3, origin: 1 }, body.slice(0, length));
      assert.deepEqual(readFields(head, packet), length >= 5 ? { ...fields } : undefined);
      const whole = records.slice(0, Math.max(0, Math.floor(length / 5) - 1));
      assert.deepEqual(readRecords(record, packet, 5), structuredClone(whole));
    };
    const heads = fc.record({ small: upTo(255), large: upTo(2 ** 32 - 1) });
    const records = fc.array(fc.record({ id: upTo(65535), rank: upTo(2 ** 24 - 1) }));
    fc.assert(fc.property(heads, records, upTo(40), cutAnywhere), seeded);
  });
});

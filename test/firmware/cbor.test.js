import assert from "node:assert/strict";
import { Encoder } from "cbor-x";
import fc from "fast-check";
import { decodeValue, encodeValue } from "../../firmware/wire/cbor.ts";
import { unicodeText } from "../../hal/unicode-text.ts";

const encode = (value) => encodeValue(value, unicodeText);
const decode = (bytes) => decodeValue(new Uint8Array(bytes), unicodeText);
const decodeHex = (hex) => decode(Buffer.from(hex, "hex"));
const cborX = new Encoder({ useRecords: false, tagUint8Array: false });
const seeded = { seed: 8949, numRuns: 500 };

const { value: anyValue } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, undefined, true, false),
    fc.maxSafeInteger(),
    fc.integer({ min: -70000, max: 70000 }),
    fc.double().filter((number) => !Object.is(number, -0)),
    fc.string({ unit: "grapheme" }),
    fc.uint8Array({ maxLength: 300 }),
    fc.array(tie("value")),
    fc.dictionary(fc.stringMatching(/^[a-zé]{0,5}$/), tie("value"), { noNullPrototype: true }),
  ),
}));

describe("the node's CBOR", () => {
  it("is read by cbor-x, and reads what cbor-x writes", () => {
    const agrees = (value) => {
      assert.deepEqual(structuredClone(cborX.decode(encode(value))), value);
      assert.deepEqual(decode(cborX.encode(value)), value);
    };
    fc.assert(fc.property(anyValue, agrees), seeded);
  });

  it("writes RFC 8949's examples", () => {
    const examples = [
      [23, "17"],
      [24, "1818"],
      [1000000, "1a000f4240"],
      [-1000, "3903e7"],
      [1.1, "fb3ff199999999999a"],
      [3.4028234663852886e38, "fa7f7fffff"],
      [undefined, "f7"],
      ["水", "63e6b0b4"],
      ["\u{10151}", "64f0908591"],
      [{ a: 1, b: [2, 3] }, "a26161016162820203"],
    ];
    for (const [value, hex] of examples) assert.equal(Buffer.from(encode(value)).toString("hex"), hex);
  });

  it("reads RFC 8949's examples in forms that it never writes", () => {
    const examples = [
      [1000000000000, "1b000000e8d4a51000"],
      [65504, "f97bff"],
      [5.960464477539063e-8, "f90001"],
      [-4, "f9c400"],
      [-Infinity, "f9fc00"],
      [NaN, "f97e00"],
      [1363896240, "c11a514b67b0"],
      [{ 1: 2, 3: 4 }, "a201020304"],
      [Uint8Array.of(1, 2, 3, 4, 5), "5f42010243030405ff"],
      ["streaming", "7f657374726561646d696e67ff"],
      [[1, [2, 3], [4, 5]], "9f018202039f0405ffff"],
      [{ Fun: true, Amt: -2 }, "bf6346756ef563416d7421ff"],
    ];
    for (const [value, hex] of examples) assert.deepEqual(decodeHex(hex), value, hex);
  });

  it("refuses what is cut off, endless, too deep or aimed at a prototype", () => {
    const prototypeKey = `a169${Buffer.from("__proto__").toString("hex")}a0`;
    for (const hex of [
      "",
      "18",
      "0000",
      "9f",
      "ff",
      "1c",
      "5affffffff",
      "9bffffffffffffffff",
      "bf01ff",
      "5f01ff",
    ]) {
      assert.throws(() => decodeHex(hex), /malformed CBOR/, hex);
    }
    assert.throws(() => decodeHex(`${"81".repeat(200)}00`), /malformed CBOR/);
    assert.throws(() => decodeHex(prototypeKey), /malformed CBOR/);
  });

  it("gives a value or its own error for any bytes", () => {
    const settles = (bytes) => {
      try {
        decode(bytes);
      } catch (error) {
        assert.equal(error.message, "malformed CBOR");
      }
    };
    fc.assert(fc.property(fc.uint8Array({ maxLength: 12 }), settles), { ...seeded, numRuns: 5000 });
  });

  it("refuses to send what would not arrive as it was", () => {
    const loop = [];
    loop.push(loop);
    assert.throws(() => encode(loop), /nested more than 8 deep/);
    for (const value of [new Date(), new Map(), () => 1, 1n, new Int16Array(1)]) {
      assert.throws(() => encode(value), /only numbers, text/);
    }
  });
});

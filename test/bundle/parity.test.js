import assert from "node:assert/strict";
import { DEFAULT_PROTOCOL, protocolNames, protocols } from "../../firmware/protocols/index.ts";
import { nodeCipher } from "../../hal/node-cipher.ts";
import { unicodeText } from "../../hal/unicode-text.ts";
import { runOnEspruino } from "../support/espruino.js";
import { describeOnEspruino } from "../support/needs.js";
import { KEY, playNetwork } from "./network-script.js";

const entryFor = (name) => `
  import { create, defaults } from "./firmware/protocols/${name}/index.ts";
  import { nativeCipher } from "./hal/espruino/cipher-native.ts";
  import { KEY, playNetwork } from "./test/bundle/network-script.js";
  const text = { encode: (text) => E.toUint8Array(text), decode: (bytes) => E.toString(bytes) };
  playNetwork({ protocol: { create, defaults }, text, log: (line) => print("open " + line) });
  playNetwork({ protocol: { create, defaults }, text, cipher: nativeCipher(KEY), log: (line) => print("sealed " + line) });`;

const builds = [...protocolNames.map((name) => [name, false]), [DEFAULT_PROTOCOL, true], ["mrp-bp", true]];

for (const [name, saveMemory] of builds) {
  describeOnEspruino(`${name} as a bundle${saveMemory ? " that saves memory" : ""} on Espruino`, function () {
    this.timeout(240000);
    let printed;
    before(async () => (printed = await runOnEspruino(entryFor(name), { saveMemory })));

    for (const [mode, cipher] of [["open"], ["sealed", nodeCipher(KEY)]]) {
      it(`sends the same frames at the same moments as its source on Node, ${mode}`, () => {
        const onNode = [];
        const log = (line) => onNode.push(`${mode} ${line}`);
        playNetwork({ protocol: protocols[name], text: unicodeText, cipher, log });
        const onEspruino = printed.filter((line) => line.startsWith(mode));

        const deliveries = onNode.filter((line) => line.startsWith(`${mode} message`));
        assert.ok(deliveries.length >= 4, `the script made only ${deliveries.length} deliveries`);
        onNode.forEach((line, index) => assert.equal(onEspruino[index], line));
        assert.equal(onEspruino.length, onNode.length);
      });
    }
  });
}

import assert from "node:assert/strict";
import { DEFAULT_PROTOCOL, protocolNames, protocols } from "../../firmware/protocols/index.ts";
import { nodeCipher } from "../../hal/node-cipher.ts";
import { unicodeText } from "../../hal/unicode-text.ts";
import { compileForEspruino } from "../../tools/bundle/index.ts";
import { runInterpreter } from "../../tools/bundle/interpreter.ts";
import { projectRoot } from "../support/cli.js";
import { describeOnEspruino } from "../support/needs.js";
import { KEY, playNetwork } from "./network-script.js";

// One bundle holds every protocol, so that what they share is compiled once.
const source = `
  ${protocolNames.map((name, n) => `import { create as c${n}, defaults as d${n} } from "./firmware/protocols/${name}/index.ts";`).join("")}
  import { nativeCipher } from "./hal/espruino/cipher-native.ts";
  import { KEY, playNetwork } from "./test/bundle/network-script.js";
  const protocols = [${protocolNames.map((_, n) => `{ create: c${n}, defaults: d${n} }`)}];
  const text = { encode: (text) => E.toUint8Array(text), decode: (bytes) => E.toString(bytes) };
  global.play = (index, sealed) =>
    playNetwork({ protocol: protocols[index], text, cipher: sealed ? nativeCipher(KEY) : undefined, log: print });`;

// storm.test.js compares every protocol sealed, and as it is built for a small board.
const cases = [...protocolNames.map((name) => [name, false]), [DEFAULT_PROTOCOL, true]];

describeOnEspruino("a network of bundles on Espruino", function () {
  this.timeout(240000);
  let code;
  before(async () => ({ code } = await compileForEspruino({ source, resolveDir: projectRoot })));

  for (const [name, sealed] of cases) {
    it(`${name} ${sealed ? "sealed" : "open"} sends the same frames at the same moments as its source on Node`, async () => {
      const onNode = [];
      const cipher = sealed ? nodeCipher(KEY) : undefined;
      playNetwork({ protocol: protocols[name], text: unicodeText, cipher, log: (line) => onNode.push(line) });
      const onEspruino = await runInterpreter(`${code};play(${protocolNames.indexOf(name)}, ${sealed});`);

      const deliveries = onNode.filter((line) => line.startsWith("message"));
      assert.ok(deliveries.length >= 4, `the script made only ${deliveries.length} deliveries`);
      onNode.forEach((line, index) => assert.equal(onEspruino[index], line));
      assert.equal(onEspruino.length, onNode.length);
    });
  }
});

// Gives each protocol a million random and mutated frames on Node, and ten thousand in its bundle on Espruino.
//   node --import @oxc-node/core/register bench/fuzz.js [PROTOCOL ...]
import { protocolNames } from "../firmware/protocols/index.ts";
import { fuzz } from "../test/support/fuzz.js";
import { fuzzBundle } from "./bundle/verdicts.ts";

const SEED = Number(process.env.SEED ?? 2);

async function attempt(title, run) {
  let faults;
  try {
    faults = (await run()) ?? [];
  } catch (error) {
    faults = [error.stack];
  }
  if (faults.length) process.exitCode = 1;
  console.log(`${title}: ${faults.join("; ") || "no fault"}`);
}

for (const protocol of process.argv.length > 2 ? process.argv.slice(2) : protocolNames) {
  await attempt(`${protocol}, 1,000,000 frames on Node`, () => fuzz(protocol, 1e6, SEED));
  await attempt(`${protocol}, 10,000 frames on Espruino`, () => fuzzBundle(protocol, 1e4, SEED));
}

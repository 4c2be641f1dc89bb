// Puts a fleet's real, sealed bundle through a storm of frames on the real interpreter.
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { NodeStatus } from "../../firmware/application.ts";
import type { ProtocolName } from "../../firmware/protocols/index.ts";
import { compileForEspruino, type Bundle } from "../../tools/bundle/index.ts";
import { runInterpreter } from "../../tools/bundle/interpreter.ts";
import { packageRoot } from "../../tools/bundle/origin.ts";
import { checkFleet, entrySource, identityFile } from "../../tools/fleet/index.ts";
import { copiedCodeBlocks } from "./blocks.ts";
import { JOINED_GROUPS, writeSteps } from "./script.ts";
import { TARGET_ID } from "./storm.ts";

const KEY = Uint8Array.from({ length: 16 }, (_, index) => 7 * index + 1);
const SAMPLE_MARK = "sample ";
const GENEROUS_MS_PER_FRAME = 100;

/** Each board with its radio, and what a bundle may take of it. */
export const TARGETS = {
  puckjs: { radio: { profile: "ble" }, bytes: 32000, blocks: 2000 },
  "t-beam": {
    radio: {
      profile: "lora",
      region: "EU868",
      frequencyMHz: 869.525,
      sf: 7,
      bandwidthKHz: 125,
      powerDbm: 14,
    },
    bytes: 64000,
    blocks: 3200,
  },
} as const;

export interface Exercise {
  readonly protocol: ProtocolName;
  readonly board: keyof typeof TARGETS;
  readonly frames: number;
  readonly seed?: number;
  /** Without this, which takes seconds, the samples' blocks include the code. */
  readonly countBlocks?: boolean;
}

export interface Sample {
  /** Without those of the stand-ins. */
  readonly blocks: number;
  readonly delivered: number;
  readonly tables: NodeStatus["tables"];
  readonly error?: string;
}

export interface Outcome {
  readonly bytes: number;
  /** Evenly spread over the storm. */
  readonly samples: Sample[];
  readonly deliversAfterwards: boolean;
}

/** The bundle that `fieldcast flash` would store, with an application of one line that hands over the node. */
async function buildNode({ protocol, board }: Exercise): Promise<{ bundle: Bundle; identity: string }> {
  const folder = await mkdtemp(join(tmpdir(), "fieldcast-exercise-"));
  try {
    await writeFile(join(folder, "network.key"), Buffer.from(KEY).toString("hex"));
    await writeFile(join(folder, "app.ts"), "export default (node) => { global.nodeUnderTest = node; };");
    const network = { protocol, radio: TARGETS[board].radio, keyFile: "network.key" };
    const nodes = [
      { id: TARGET_ID, name: "target", board, port: "tcp://127.0.0.1:1", groups: JOINED_GROUPS },
    ];
    const fleet = checkFleet({ network, app: "app.ts", nodes }, join(folder, "flash.config.json"));
    const bundle = await compileForEspruino(entrySource(fleet, fleet.nodes[0]));
    return { bundle, identity: identityFile(fleet, fleet.nodes[0]) };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

let player: Promise<Bundle> | undefined;

function readSamples(lines: string[]): Sample[] {
  const isSample = (line: string): boolean => line.startsWith(SAMPLE_MARK);
  const [bare, ...samples] = lines
    .filter(isSample)
    .map((line): Sample => JSON.parse(line.slice(SAMPLE_MARK.length)));
  const bootAt = lines.findIndex(isSample);
  const standIns = bare.blocks - copiedCodeBlocks(lines.slice(0, bootAt));
  const uncounted = standIns + copiedCodeBlocks(lines.slice(bootAt));
  return samples.map((sample) => ({ ...sample, blocks: sample.blocks - uncounted }));
}

/** Rejects if anything throws on the interpreter. */
export async function exerciseBundle(exercise: Exercise): Promise<Outcome> {
  const { protocol, board, frames, seed = 1, countBlocks = false } = exercise;
  const radio = TARGETS[board].radio.profile;
  const { bundle, identity } = await buildNode(exercise);
  player ??= compileForEspruino({
    source: 'import { prepare } from "./bench/bundle/player.ts"; global.preparePlayer = prepare;',
    resolveDir: packageRoot,
  });
  // The player gets a scope of its own, since the bundle's short names are global. The Linux build would copy
  // the bundle from Storage to RAM just the same, and takes seconds to store it.
  const main = `(function () { ${(await player).code} })();
    require("Storage").write("fc.id", require("fs").readFileSync("fc.id"));
    var playSteps = preparePlayer("${radio}", ${countBlocks});
    eval(require("fs").readFileSync("bundle"));
    playSteps();`;
  const files = {
    "fc.id": Buffer.from(identity),
    bundle: Buffer.from(bundle.code, "latin1"),
    steps: writeSteps({ protocol, radio, key: KEY, frames, seed, countBlocks }),
  };
  const samples = readSamples(
    await runInterpreter(main, { files, timeoutMs: 170000 + frames * GENEROUS_MS_PER_FRAME }),
  );
  const [before, after] = samples.splice(-2);
  return { bytes: bundle.bytes, samples, deliversAfterwards: after.delivered === before.delivered + 1 };
}

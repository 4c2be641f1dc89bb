import type { Command } from "commander";
import { printable, printableJson } from "../device/printable.ts";
import { configOption, type FleetOptions } from "../fleet/options.ts";

async function flash(options: FleetOptions): Promise<void> {
  const { attachedNodes, buildFleet, loadFleet } = await import("../fleet/index.ts");
  const { flashNode } = await import("../device/flasher.ts");
  const { showFlashProgress } = await import("../device/flash-progress.ts");
  const fleet = loadFleet(options.config);
  const nodes = attachedNodes(fleet, options.node);
  for (const { name, port } of options.node ? [] : fleet.nodes) {
    if (!port) console.error(printable(`${name}: skipped, since it has no port`));
  }
  const builds = await buildFleet(fleet, nodes);

  const progress = showFlashProgress(nodes);
  const rows = await Promise.all(
    builds.map(async (build) => {
      const { node } = build;
      const outcome: { applicationError?: string; error?: string } = await flashNode(fleet, build, {
        onProgress: (step, share) => progress.update(node, step, share),
      }).catch((error: Error) => ({ error: error.message }));
      progress.update(node, outcome.error ? "failed" : "verified", outcome.error ? 0 : 1);
      return { node: node.id, name: node.name, port: node.port, build: build.id, ...outcome };
    }),
  );
  progress.stop();

  if (options.json) console.log(printableJson(rows));
  for (const { name, build, error, applicationError } of rows) {
    if (!error && !options.json) console.log(printable(`${name}: runs ${fleet.protocol}, build ${build}`));
    if (applicationError)
      console.error(printable(`${name}: warning: the application threw: ${applicationError}`));
  }
  const failures = rows.filter((row) => row.error).map((row) => printable(`${row.name}: ${row.error}`));
  if (failures.length)
    throw new Error([`${failures.length} of ${rows.length} not flashed`, ...failures].join("\n  "));
}

export function register(program: Command): void {
  program
    .command("flash")
    .description("build, upload, verify and start the nodes of a fleet")
    .addOption(configOption())
    .option("--node <name>", "only this node")
    .option("--json", "print a list of the outcomes as JSON")
    .addHelpText("after", "\nExample:\n  fieldcast flash --node base")
    .action(flash);
}

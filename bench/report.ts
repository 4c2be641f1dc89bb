// What the report of lora-walking costs, at its own length and at ten times that.
//   node --import @oxc-node/core/register bench/report.ts [CHROMIUM]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { packageRoot } from "../tools/bundle/origin.ts";

const megabytes = (path: string): number => Number((statSync(path).size / 1e6).toFixed(1));

/** Runs in a process of its own, so that its time and memory are the report's alone, start-up included. */
async function write(capture: string, out: string): Promise<void> {
  const { writeReport } = await import("../tools/report/index.ts");
  writeReport(capture, out);
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const cpuS = Number(((userCPUTime + systemCPUTime) / 1e6).toFixed(1));
  console.log(JSON.stringify({ cpuS, peakMB: Math.round((maxRSS * 1024) / 1e6) }));
}

/** The CPU time of the page's thread, and the wall time, until all is drawn. */
async function open(out: string, executablePath: string): Promise<object> {
  const { chromium } = await import("playwright-core");
  const browser = await chromium.launch({ executablePath });
  try {
    const page = await browser.newPage();
    const session = await page.context().newCDPSession(page);
    await session.send("Performance.enable");
    await page.goto(pathToFileURL(out).href);
    const drawnMs = await page.evaluate(
      () =>
        new Promise<number>((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now())))),
    );
    const { metrics } = await session.send("Performance.getMetrics");
    const threadS = metrics.find(({ name }) => name === "ThreadTime")!.value;
    return { openCpuS: Number(threadS.toFixed(2)), openWallS: Math.round(drawnMs) / 1000 };
  } finally {
    await browser.close();
  }
}

async function measure(folder: string, times: number, browser?: string): Promise<object> {
  const { loadScenario } = await import("../sim-harness/index.ts");
  const { recordSimulation } = await import("../sim-harness/recording/index.ts");
  const [capture, out] = ["walking.cbor", "walking.html"].map((name) => join(folder, name));
  const walking = loadScenario(join(packageRoot, "scenarios", "lora", "lora-walking.json"));
  const durationS = times * walking.durationS;
  const traffic = walking.traffic.map((each) => ({
    ...each,
    stopS: each.stopS! + durationS - walking.durationS,
  }));
  recordSimulation({ ...walking, durationS, traffic }, capture);
  const args = [...process.execArgv, fileURLToPath(import.meta.url), capture, out];
  const cost = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
  const opening = browser ? await open(out, browser) : {};
  return { times, recordingMB: megabytes(capture), ...cost, reportMB: megabytes(out), ...opening };
}

const [first, second] = process.argv.slice(2);
if (second) await write(first, second);
else {
  const folder = mkdtempSync(join(tmpdir(), "fieldcast-bench-"));
  try {
    for (const times of [1, 10]) console.log(JSON.stringify(await measure(folder, times, first)));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

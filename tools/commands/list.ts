import type { Command } from "commander";
import { register as initCommand } from "./init.ts";
import { register as simCommand } from "./sim.ts";
import { register as sweepCommand } from "./sweep.ts";
import { register as buildCommand } from "./build.ts";
import { register as devicesCommand } from "./devices.ts";
import { register as flashCommand } from "./flash.ts";
import { register as boardsCommand } from "./boards.ts";
import { register as selfTestCommand } from "./self-test.ts";
import { register as sendCommand } from "./send.ts";
import { register as monitorCommand } from "./monitor.ts";
import { register as trialCommand } from "./trial.ts";
import { register as replayCommand } from "./replay.ts";
import { register as reportCommand } from "./report.ts";
import { register as exportCommand } from "./export.ts";
import { register as gatewayCommand } from "./gateway.ts";
import { register as keyCommand } from "./key.ts";
import { register as mergeCommand } from "./merge.ts";

// In the order that --help shows them.
// prettier-ignore
export const commands: ((program: Command) => void)[] = [
  initCommand,
  simCommand,
  sweepCommand,
  buildCommand,
  devicesCommand,
  flashCommand,
  boardsCommand,
  selfTestCommand,
  sendCommand,
  monitorCommand,
  trialCommand,
  replayCommand,
  reportCommand,
  exportCommand,
  gatewayCommand,
  keyCommand,
  mergeCommand,
];

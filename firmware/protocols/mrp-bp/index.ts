// MRP-BP: the shared tree, with two-hop backup paths through the Medium nodes beside it.
import type { Packet } from "../../wire/frame.ts";
import type { Protocol, ProtocolContext } from "../protocol.ts";
import { ACTIVATION, HELLO, SET_BACKUP } from "../tree/messages.ts";
import { treeDefaults, treeRanges } from "../tree/parameters.ts";
import { createSharedTree } from "../tree/shared-tree.ts";
import { createBackupTable } from "./backup-table.ts";
import { createMediumNode } from "./medium-node.ts";
import { createSalvage } from "./salvage.ts";

export const defaults = Object.assign(
  {
    /** The longest pause between a root's requests for another tree of its group. */
    mergeIntervalMs: 16000,
    mediumCheck: true,
    mediumMaintain: true,
    /** False gives the paper's MRP-BP2. */
    preferMediumNodes: true,
    salvage: true,
    callOffSalvage: true,
  },
  treeDefaults,
);

export const ranges = /* @__PURE__ */ Object.assign({ mergeIntervalMs: [500, 3600000] as const }, treeRanges);

export function create(context: ProtocolContext, parameters: typeof defaults): Protocol {
  const shared = createSharedTree(context, parameters, {
    // Trees most often meet again soon after they part, so a new root asks often and an old one seldom.
    seekOtherTrees(tree) {
      shared.discovery.search(tree, parameters.requestRetries);
      return Math.min(parameters.mergeIntervalMs, parameters.helloIntervalMs * Math.pow(2, tree.floods++));
    },
    backups: {
      mediumNodes: () => (parameters.preferMediumNodes ? backupTable.mediumNodes() : 0),
      reaches: (neighbour, medium) => backupTable.reaches(neighbour, medium),
      overhear: (packet, message) => parameters.salvage && overhear(packet, message),
    },
  });
  const backupTable = createBackupTable(context, shared.branches.lifetimeMs);
  const medium = createMediumNode(context, shared.branches);
  const overhear = createSalvage(context, medium, parameters.callOffSalvage);
  const handlers = shared.handlers;

  function alsoOverhear(kind: number, listener: (packet: Packet) => void): void {
    const handle = handlers[kind];
    handlers[kind] = (packet) => {
      handle(packet);
      listener(packet);
    };
  }

  if (parameters.mediumCheck) alsoOverhear(ACTIVATION, medium.mediumCheck);
  if (parameters.mediumMaintain) alsoOverhear(HELLO, medium.mediumMaintain);
  handlers[SET_BACKUP] = backupTable.onSetBackup;
  return shared;
}

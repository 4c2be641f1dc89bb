// The M-Table: how a node beside the tree learns, by overhearing, that it hears both ends of a tree link.
import { writeFields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Branches } from "../tree/branches.ts";
import { expire } from "../tree/expire.ts";
import { pairKey, SET_BACKUP } from "../tree/messages.ts";
import { BRIDGED_LINK } from "./backup-table.ts";

/** One set_backup carries them all in 32 bytes. */
const BRIDGED_CAP = 8;
const OVERHEARD_CAP = 4;

export interface MediumNode {
  /** Whether the node is off the tree of the packet's group, and fit to relay. */
  isBeside(packet: Packet): boolean;
  mediumCheck(activation: Packet): void;
  mediumMaintain(hello: Packet): void;
  bridges(one: number, other: number): boolean;
}

export function createMediumNode(context: ProtocolContext, branches: Branches): MediumNode {
  const hal = context.hal;
  const lifetimeMs = branches.lifetimeMs;
  // Both hold times by `pairKey(previous hop, post hop)`.
  const overheard = context.table<number>("overheardActivations", OVERHEARD_CAP);
  const bridged = context.table<number>("bridgedLinks", context.caps.bridgedLinks ?? BRIDGED_CAP);
  let offerAtMs = 0;

  function isBeside(packet: Packet): boolean {
    const tree = branches.trees.get(packet.group);
    return packet.via !== context.id && context.mayRelay() && !(tree && tree.standing);
  }

  function setBackup(): void {
    const body: number[] = [];
    expire(bridged, hal.now() - lifetimeMs);
    bridged.keys.forEach((link) => writeFields(BRIDGED_LINK, { previous: link >>> 16, post: link }, body));
    branches.tell(context.control(SET_BACKUP, 0, body), 0);
    context.count("backupsOffered");
    offerAtMs = hal.now() + lifetimeMs / 2;
  }

  return {
    isBeside,

    mediumCheck(activation) {
      if (!isBeside(activation)) return;
      expire(overheard, hal.now() - lifetimeMs);
      const links = overheard.keys.filter((link) => (link & 0xffff) === activation.sender);
      links.forEach((link) => {
        overheard.remove(link);
        bridged.set(link, hal.now());
      });
      overheard.set(pairKey(activation.sender, activation.via), hal.now());
      if (links.length) setBackup();
    },

    // A child's hello names its parent, and stands for the paper's reply to the parent's hello.
    mediumMaintain(hello) {
      const parent = isBeside(hello) && context.neighbours.get(hello.via);
      if (!parent || parent.heardAtMs < hal.now() - lifetimeMs / 2) return;
      bridged.set(pairKey(hello.sender, hello.via), hal.now());
      if (hal.now() >= offerAtMs) setBackup();
    },

    bridges(one, other) {
      expire(bridged, hal.now() - lifetimeMs);
      return (bridged.get(pairKey(one, other)) ?? bridged.get(pairKey(other, one))) !== undefined;
    },
  };
}

// The Backup Table: which Medium nodes have offered a two-hop path to which tree neighbour.
import { readRecords } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import { expire } from "../tree/expire.ts";
import { pairKey } from "../tree/messages.ts";

const BACKUP_CAP = 12;

/** A set_backup is a list of these. */
export const BRIDGED_LINK = { previous: 2, post: 2 };

export interface BackupTable {
  onSetBackup(packet: Packet): void;
  mediumNodes(): number;
  reaches(neighbour: number, medium: number): boolean;
}

export function createBackupTable(context: ProtocolContext, lifetimeMs: number): BackupTable {
  const hal = context.hal;
  // When each path was last offered, by `pairKey(neighbour, Medium node)`.
  const paths = context.table<number>("backupPaths", context.caps.backupPaths ?? BACKUP_CAP);

  function freshPaths(): number[] {
    expire(paths, hal.now() - lifetimeMs);
    return paths.keys;
  }

  return {
    onSetBackup(packet) {
      readRecords(BRIDGED_LINK, packet, 0).forEach((link) => {
        const neighbour =
          link.previous === context.id ? link.post : link.post === context.id && link.previous;
        if (neighbour) paths.set(pairKey(neighbour, packet.sender), hal.now());
      });
    },
    mediumNodes: () =>
      freshPaths()
        .map((path) => path & 0xffff)
        .filter((medium, index, all) => all.indexOf(medium) === index).length,
    reaches: (neighbour, medium) => freshPaths().indexOf(pairKey(neighbour, medium)) >= 0,
  };
}

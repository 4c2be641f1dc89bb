import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../../sim-harness/input/input-error.ts";
import type { Fleet, FleetNode } from "../fleet/fleet.ts";
import { isLoopback, tcpAddress } from "../fleet/port.ts";
import { VirtualBoard } from "./virtual-board.ts";

export interface VirtualFleet {
  readonly boards: ReadonlyMap<FleetNode, VirtualBoard>;
  /** The board of the node with that id. */
  board(id: number): VirtualBoard;
  stop(): Promise<void>;
}

/** Starts a board for each `virtual` node that has a TCP port on loopback. Their storage is kept in `folder`. */
export async function startBoards(
  fleet: Fleet,
  folder = join(dirname(fleet.source), ".fieldcast"),
): Promise<VirtualFleet> {
  const boards = new Map<FleetNode, VirtualBoard>();
  for (const node of fleet.nodes) {
    const address = node.board === "virtual" && node.port ? tcpAddress(node.port) : undefined;
    if (address && isLoopback(address.host)) {
      boards.set(node, new VirtualBoard(address, join(folder, `board-${node.id}`)));
    }
  }
  if (!boards.size) {
    throw new InputError(
      `${fleet.source}: no node has "board": "virtual" and a port such as "tcp://127.0.0.1:47101"`,
    );
  }

  const stop = async (): Promise<void> =>
    void (await Promise.all([...boards.values()].map((each) => each.kill())));
  try {
    for (const board of boards.values()) {
      // A board's storage holds the network key.
      mkdirSync(board.folder, { recursive: true, mode: 0o700 });
      writeFileSync(join(board.folder, ".gitignore"), "*\n");
      await board.start();
    }
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    boards,
    stop,
    board(id) {
      const found = [...boards].find(([node]) => node.id === id);
      if (!found) throw new Error(`node ${id} has no virtual board`);
      return found[1];
    },
  };
}

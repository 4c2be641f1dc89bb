// Turns what one board says into records, through restarts, lost lines and pulled cables.
import type { NodeStatus } from "../../firmware/application.ts";
import type { Position } from "../../hal/index.ts";
import type { Setup, Stop, TimedRecord } from "../../sim-harness/recording/format.ts";
import { recordsOfStep, stateRecord } from "../../sim-harness/recording/steps.ts";
import { Refusal, type BoardClient } from "../device/client.ts";
import type { Frame } from "../device/console-lines.ts";
import { restart } from "../device/control.ts";
import { readStep } from "./step-text.ts";

type RecorderReply = [
  bootName: number,
  oldestStep: number,
  clockMs: number,
  position: Position | null,
  setup: [json: string, firstStamp: number | null],
  nextStep: number,
];

export interface CaptureSink {
  /** Whether a node may be restarted once, so that its recording begins at a boot. */
  readonly restart: boolean;
  nowMs(): number;
  write(record: TimedRecord): void;
  warn(text: string): void;
}

/** How far the two clocks may drift apart in a millisecond. */
const DRIFT = 0.0002;
/** A boot this shortly before the recording began still counts as in it. */
const EARLY_BOOT_MS = 1000;

interface Boot {
  readonly name: number;
  readonly setup: Setup;
  nextStep: number;
  /** The recording's time less the node's clock. The console only delays, so the least seen is the best. */
  leadMs: number;
  leadSeenAtMs: number;
}

export class NodeCapture {
  private readonly id: number;
  private readonly sink: CaptureSink;
  private board: BoardClient | undefined;
  private boot: Boot | undefined;
  private position: Position | undefined;
  private hasRecorder = true;
  private mayRestart: boolean;
  private running = false;
  private asking = false;
  private latestMs = 0;

  constructor(id: number, sink: CaptureSink) {
    this.id = id;
    this.sink = sink;
    this.mayRestart = sink.restart;
  }

  async attach(board: BoardClient): Promise<void> {
    this.board = board;
    if (this.mayRestart && (await this.bootedUnseen(board))) {
      this.sink.warn("restarting it, to record it from its boot");
      await restart(board);
    }
    this.mayRestart = false;
    board.on("frame", (frame) => this.onFrame(frame));
    await this.catchUp();
  }

  onStatus(status: NodeStatus): void {
    void this.catchUp().then(() => {
      if (this.running) this.write(stateRecord(this.sink.nowMs(), status, this.position));
    });
  }

  private onFrame([kind, ...fields]: Frame): void {
    if (kind === "step") this.onStep(...(fields as [number, number, string]));
    else if (kind === "started") {
      if (!this.hasRecorder) this.stop("off");
      void this.catchUp();
    } else if (kind === "message" && !this.hasRecorder) {
      const [from, group, id, priority, base64] = fields as [number, number, number, number, string];
      const payload = new Uint8Array(Buffer.from(base64, "base64"));
      this.write({
        type: "delivered",
        atMs: this.sink.nowMs(),
        node: this.id,
        from,
        group,
        id,
        priority,
        payload,
      });
    }
  }

  stop(reason: Stop["reason"], atMs = this.sink.nowMs()): void {
    if (this.running) this.write({ type: "stop", atMs, node: this.id, reason });
    this.running = false;
  }

  private write(record: TimedRecord): void {
    this.latestMs = Math.max(this.latestMs, record.atMs);
    this.sink.write({ ...record, atMs: this.latestMs });
  }

  /** A board with no recorder gains nothing from a restart. */
  private bootedUnseen(board: BoardClient): Promise<boolean> {
    return board.request<RecorderReply>("recorder").then(
      ([, oldestStep, clockMs]) => oldestStep > 0 || clockMs > this.sink.nowMs(),
      () => false,
    );
  }

  private gap(): void {
    this.write({ type: "gap", atMs: this.sink.nowMs(), node: this.id });
    this.running = true;
  }

  private noteClock(boot: Boot, clockMs: number): void {
    const nowMs = this.sink.nowMs();
    boot.leadMs = Math.min(boot.leadMs + DRIFT * (nowMs - boot.leadSeenAtMs), nowMs - clockMs);
    boot.leadSeenAtMs = nowMs;
  }

  private onStep(bootName: number, serial: number, text: string): void {
    const boot = this.boot;
    if (boot?.name !== bootName || serial > boot.nextStep) return void this.catchUp();
    if (serial < boot.nextStep) return;
    const step = readStep(text);
    const clockMs = step[0][1] as number;
    boot.nextStep++;
    this.running = true;
    this.noteClock(boot, clockMs);
    for (const record of recordsOfStep(step, clockMs + boot.leadMs, this.id, boot.setup)) this.write(record);
  }

  /** Keeps the board's steps coming, and asks for those that have not arrived. */
  private async catchUp(): Promise<void> {
    if (this.asking) return;
    this.asking = true;
    try {
      await this.ask(this.board!);
    } catch (error) {
      // The watch itself reports a board that has gone.
      if (error instanceof Refusal) this.doWithoutRecorder();
    } finally {
      this.asking = false;
    }
  }

  private doWithoutRecorder(): void {
    if (this.hasRecorder) {
      this.sink.warn(
        "only its deliveries and its state are recorded, so it cannot be replayed; " +
          'give it "record": true in the fleet file and flash it, if the board has the memory',
      );
    }
    this.hasRecorder = false;
    if (!this.running) this.gap();
  }

  private async ask(board: BoardClient): Promise<void> {
    const [name, oldestStep, clockMs, position, [json, firstStamp], nextStep] =
      await board.request<RecorderReply>("recorder");
    if (this.boot?.name !== name) {
      this.stop("off", this.latestMs);
      const setup = { ...JSON.parse(json), firstStamp: firstStamp ?? undefined };
      this.boot = { name, setup, nextStep: 0, leadMs: Infinity, leadSeenAtMs: 0 };
    }
    const boot = this.boot;
    this.hasRecorder = true;
    this.position = position ?? undefined;
    this.noteClock(boot, clockMs);
    // What happened before the recording began has no place in it.
    const firstStep = !boot.nextStep && boot.leadMs < -EARLY_BOOT_MS ? nextStep : oldestStep;
    if (firstStep > boot.nextStep) {
      this.sink.warn("records are missing, so it cannot be replayed from here to its next boot");
      boot.nextStep = firstStep;
      this.gap();
    }
    await board.request("steps", boot.nextStep);
    this.running = true;
  }
}

import { z } from "zod";
import { loraChannelFields } from "../input/network-fields.ts";
import { fields } from "../input/schema.ts";
import { taggedUnion } from "../input/tagged-union.ts";

const deviationDb = z.number().min(0).max(30).default(0);

const wifi = fields({
  profile: z.literal("wifi-2mbps"),
  rangeM: z.number().min(1).max(1e5).default(250),
  mbps: z.number().min(0.1).max(1000).default(2),
});

const lora = fields({
  profile: z.literal("lora"),
  ...loraChannelFields,
  pathLossExponent: z.number().min(1).max(8).default(3.5),
  shadowingDb: deviationDb.describe("For a pair of nodes; drawn anew as it moves 100 m"),
  asymmetryDb: deviationDb.describe("For each direction of a pair"),
  fadingDb: deviationDb.describe("For each frame"),
});

const ble = fields({
  profile: z.literal("ble"),
  rangeM: z.number().min(1).max(1e4).default(30),
  scanGapMs: z.number().min(0).max(99).default(5).describe("How long a scanner is deaf in every 100 ms"),
});

export const radioSchema = taggedUnion("profile", [wifi, lora, ble]);

export type WifiRadio = z.output<typeof wifi>;
export type LoraRadio = z.output<typeof lora>;
export type BleRadio = z.output<typeof ble>;
export type RadioSettings = z.output<typeof radioSchema>;

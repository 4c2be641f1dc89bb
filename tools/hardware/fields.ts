// What a node in the fleet file may say about its hardware.
import { z } from "zod";
import { fields, oneOf } from "../../sim-harness/input/schema.ts";
import {
  boardNames,
  chemistries,
  loraChips,
  pinRoles,
  type Chemistry,
  type LoraChipName,
  type PinRole,
} from "./boards.ts";

const PIN_FORM = 'must be a pin such as 5 or "D5"';
const pinSchema = z.union([z.int().min(0), z.string().regex(/^[Dd]\d{1,3}$/, PIN_FORM)], PIN_FORM).optional();
const voltsSchema = z.number().min(1).max(5).optional();

export const hardwareFields = {
  board: oneOf(boardNames),
  pins: fields(
    Object.fromEntries(pinRoles.map((role) => [role, pinSchema])) as Record<PinRole, typeof pinSchema>,
  )
    .optional()
    .describe("Overrides of the board's pin map"),
  chip: oneOf(Object.keys(loraChips) as LoraChipName[])
    .optional()
    .describe("The LoRa chip that is fitted; a T-Beam probes for it otherwise"),
  battery: z
    .union([
      fields({
        chemistry: oneOf(Object.keys(chemistries) as Chemistry[]).optional(),
        calibration: z
          .number()
          .min(0.5)
          .max(2)
          .optional()
          .describe("True volts over the volts that it reads"),
        divider: z
          .number()
          .min(1)
          .max(20)
          .optional()
          .describe("Battery volts over the volts at pins.battery"),
        stopVolts: voltsSchema.describe("At or below this, the node stops relaying"),
        resumeVolts: voltsSchema.describe("From this up, it relays again"),
      }),
      z.literal(false, { error: "must be false or an object" }),
    ])
    .optional()
    .describe("false for a node that has none"),
  gps: z
    .union([fields({ baud: z.int().min(1200).max(115200) }), z.boolean()])
    .optional()
    .describe("Whether a GPS is fitted, or its speed if that is not 9600 baud"),
};

export type NodeHardware = z.output<z.ZodObject<typeof hardwareFields>>;

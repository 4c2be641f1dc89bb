// The fields that scenario files and fleet files have in common.
import { z } from "zod";
import { protocolNames, protocols } from "../../firmware/protocols/index.ts";
import type { Parameters, ProtocolModule } from "../../firmware/protocols/protocol.ts";
import { MAX_GROUP, MAX_NODE_ID } from "../../firmware/wire/frame.ts";
import { regions, subBandFor, type Channel, type RegionName, type SubBand } from "../../hal/regions.ts";
import { fieldError, fields, oneOf, spelledAs } from "./schema.ts";

export const nodeIdSchema = z.int().min(1).max(MAX_NODE_ID);
export const groupIdSchema = z.int().min(1).max(MAX_GROUP);
export const protocolSchema = oneOf(protocolNames);

function parameterFields(protocol: ProtocolModule): z.ZodType<Parameters> {
  const shape = Object.entries(protocol.defaults).map(([name, value]) => {
    const [least, most] = protocol.ranges?.[name] ?? [0, Number.MAX_SAFE_INTEGER];
    return [name, (typeof value === "boolean" ? z.boolean() : z.number().min(least).max(most)).optional()];
  });
  return fields(Object.fromEntries(shape)) as z.ZodType<Parameters>;
}

function withListedSpelling(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, each]) => [spelledAs(protocolNames, name), each]),
  );
}

export type ParametersByProtocol = Partial<Record<string, Parameters>>;

/** Parameters stand under their protocol's name, so that one file serves whichever protocol is run. */
export const parametersSchema = z.preprocess(
  withListedSpelling,
  fields(
    Object.fromEntries(protocolNames.map((name) => [name, parameterFields(protocols[name]).optional()])),
  ),
) as z.ZodType<ParametersByProtocol, ParametersByProtocol>;

export const loraChannelFields = {
  region: oneOf(Object.keys(regions) as RegionName[]),
  frequencyMHz: z.number().positive(),
  sf: z.int().min(7).max(12),
  bandwidthKHz: z.literal([62.5, 125, 250, 500], { error: "must be 62.5, 125, 250 or 500" }),
  powerDbm: z.number().min(-9).max(30),
  codingRate: z.int().min(5).max(8).default(5).describe("5 to 8, for 4/5 to 4/8"),
  preambleSymbols: z.int().min(6).max(65535).default(8),
};

/** The sub-band of a channel that stands at `field` in the file `source`; an error if the region forbids it. */
export function lawfulSubBand(channel: Channel, source: string, field: string): SubBand {
  const band = subBandFor(channel);
  if ("problem" in band) throw fieldError(source, `${field}.${band.field}`, band.problem);
  return band;
}

import { z } from "zod";
import { scenarioSchema } from "../sim-harness/scenario/schema.ts";
import { fleetSchema } from "../tools/fleet/schema.ts";
import { sweepSchema } from "../tools/sweep/schema.ts";

/** Each file of schemas/, with what it should hold. */
export const jsonSchemas = Object.entries({
  fleet: fleetSchema,
  scenario: scenarioSchema,
  sweep: sweepSchema,
}).map(([name, schema]) => ({
  name,
  file: new URL(`../schemas/${name}.schema.json`, import.meta.url),
  content: { title: `Fieldcast ${name} file`, ...z.toJSONSchema(schema, { io: "input", target: "draft-7" }) },
}));

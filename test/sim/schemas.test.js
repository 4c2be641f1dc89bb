// After changing a schema, run this with UPDATE_SCHEMAS=1 to write the files again.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { scenarioSchema } from "../../sim-harness/scenario/schema.ts";
import { sweepSchema } from "../../tools/sweep/schema.ts";
import { projectRoot } from "../support/cli.js";

describe("the JSON Schemas for editors", () => {
  for (const [name, schema] of Object.entries({ scenario: scenarioSchema, sweep: sweepSchema })) {
    it(`has a current ${name}.schema.json (UPDATE_SCHEMAS=1 writes it)`, () => {
      const path = join(projectRoot, "schemas", `${name}.schema.json`);
      const current = {
        title: `Fieldcast ${name} file`,
        ...z.toJSONSchema(schema, { io: "input", target: "draft-7" }),
      };
      if (process.env.UPDATE_SCHEMAS) writeFileSync(path, `${JSON.stringify(current, null, 2)}\n`);
      assert.deepEqual(JSON.parse(readFileSync(path, "utf8")), current);
    });
  }
});

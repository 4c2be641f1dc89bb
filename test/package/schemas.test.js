import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { jsonSchemas } from "../../scripts/json-schemas.ts";

describe("the JSON Schemas for editors", () => {
  for (const { name, file, content } of jsonSchemas) {
    it(`has a current ${name}.schema.json (\`npm run schemas\` writes it)`, () => {
      assert.deepEqual(JSON.parse(readFileSync(file, "utf8")), content);
    });
  }
});

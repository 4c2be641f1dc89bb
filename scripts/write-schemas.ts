import { writeFileSync } from "node:fs";
import { jsonSchemas } from "./json-schemas.ts";

for (const { file, content } of jsonSchemas) writeFileSync(file, `${JSON.stringify(content, null, 2)}\n`);

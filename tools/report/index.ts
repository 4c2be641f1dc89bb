// Writes a recording's report: one HTML file that holds its own script, style and data.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { openRecording } from "../../sim-harness/recording/index.ts";
import { packageRoot } from "../bundle/origin.ts";
import { writeOutput } from "../export/output.ts";
import { digest } from "./digest.ts";
import type { Report } from "./model.ts";

function pageScript(): string {
  // Beside this file in its own form: TypeScript in the sources, JavaScript in dist/.
  const main = fileURLToPath(new URL(`./page/main${extname(import.meta.url)}`, import.meta.url));
  const built = buildSync({
    entryPoints: [main],
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
  });
  return built.outputFiles[0].text;
}

function pageStyle(): string {
  const read = (sheet: string): string =>
    readFileSync(join(packageRoot, "tools", "report", "page", `${sheet}.css`), "utf8");
  return ["style", "map", "panels", "narrow"].map(read).join("");
}

/** Users' text is only ever in the JSON, where no "<" can end the element. */
function page(report: Report): string {
  const script = pageScript();
  const hash = createHash("sha256").update(script).digest("base64");
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<title>Fieldcast report</title>
<style>${pageStyle()}</style>
<body>
<noscript>This report is drawn by a script. Open it in a browser that allows them.</noscript>
<script type="application/json" id="report">${JSON.stringify(report).replaceAll("<", "\\u003c")}</script>
<script>${script}</script>
</html>
`;
}

/** `cutOff` is a warning to show if the recording ends early. */
export function writeReport(capture: string, out: string, title?: string): { cutOff?: string } {
  const recording = openRecording(capture);
  const report = digest(recording);
  writeOutput(out, capture, [page({ ...report, title: title ?? report.title })]);
  return { cutOff: recording.cutOff };
}

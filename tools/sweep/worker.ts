// What each of a sweep's threads runs.
export { simulate as default } from "../../sim-harness/index.ts";

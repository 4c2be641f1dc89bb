// What the tools know about boards: which there are, what each can run, and how a bundle starts one.
export { boardNames, boards, type Board, type BoardName } from "./boards.ts";
export { checkHardware, type Hardware, type RadioChoice } from "./check.ts";
export { hardwareFields, type NodeHardware } from "./fields.ts";
export { hardwareParts, hardwareSource, importing, objectSource } from "./source.ts";

// Every protocol, under the name that files and flags use. A bundle imports its one folder instead.
export * as braid from "./braid/index.ts";
export * as "e-odmrp" from "./e-odmrp/index.ts";
export * as erasca from "./erasca/index.ts";
export * as fbodmrp from "./fbodmrp/index.ts";
export * as flood from "./flood/index.ts";
export * as ipmrm from "./ipmrm/index.ts";
export * as "managed-flood" from "./managed-flood/index.ts";
export * as maodv from "./maodv/index.ts";
export * as "mrp-bp" from "./mrp-bp/index.ts";
export * as odmrp from "./odmrp/index.ts";
export * as puma from "./puma/index.ts";

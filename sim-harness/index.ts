// The simulator as a library: many real nodes in one process, on virtual time.
export type { Eavesdropper } from "./eavesdropper.ts";
export type { Place } from "./field/layout.ts";
export type { Delivered, Transmitted } from "./metrics/meter.ts";
export type { NodeResult, Result } from "./metrics/result.ts";
export { loadScenario } from "./scenario/check.ts";
export type { Scenario, ScenarioEvent, ScenarioFile } from "./scenario/schema.ts";
export { createSimulation, simulate, type Simulation, type SimulationOptions } from "./simulation.ts";

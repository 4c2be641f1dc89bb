// "fieldcast/sim": many real nodes in one process, on virtual time, and their recordings.
export {
  createSimulation,
  loadScenario,
  simulate,
  type Delivered,
  type NodeResult,
  type Result,
  type Scenario,
  type ScenarioEvent,
  type ScenarioFile,
  type Simulation,
  type SimulationOptions,
  type Transmitted,
} from "../sim-harness/index.ts";
export {
  openRecording,
  recordSimulation,
  replay,
  type Recording,
  type ReplayOptions,
  type ReplayResult,
  type TimedRecord,
} from "../sim-harness/recording/index.ts";

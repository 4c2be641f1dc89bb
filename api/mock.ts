// "fieldcast/mock": one node on a scripted HAL, for unit tests.
export { createMockHal, type MockHal, type MockHalOptions, type SentFrame } from "../hal/mock/index.ts";
export { loadApplication } from "../sim-harness/input/app-file.ts";
export { messageFrame, sentMessages, type MockMessage } from "../sim-harness/mock-messages.ts";

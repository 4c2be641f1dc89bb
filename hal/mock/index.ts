import { unicodeText } from "../unicode-text.ts";
import { createScriptedHal, type MockHal, type MockHalOptions } from "./scripted-hal.ts";

export type { MockHal, MockHalOptions, SentFrame } from "./scripted-hal.ts";

/** A HAL for unit tests. Nothing happens until the test moves the clock or injects a frame. */
export function createMockHal(options: MockHalOptions = {}): MockHal {
  return createScriptedHal(unicodeText, options);
}

import type { RadioSettings } from "../scenario/radio-schema.ts";
import { bleMedium } from "./ble.ts";
import { loraMedium } from "./lora.ts";
import type { Medium } from "./medium.ts";
import type { Surroundings } from "./paths.ts";
import { WifiMedium } from "./wifi.ts";

export function createMedium(radio: RadioSettings, around: Surroundings): Medium {
  switch (radio.profile) {
    case "wifi-2mbps":
      return new WifiMedium(radio, around);
    case "ble":
      return bleMedium(radio, around);
    case "lora":
      return loraMedium(radio, around);
  }
}

import type { Radio } from "../index.ts";
import type { UdpSettings, WifiSettings } from "./identity.ts";
import { udpRadio } from "./udp-radio.ts";

declare function setTimeout(task: () => void, ms: number): number;
declare function require(name: "TelnetServer"): { setOptions(options: { mode: "off" }): void };
declare function require(name: "Wifi"): {
  connect(ssid: string, options: { password: string }): void;
  on(event: "connected" | "disconnected", listener: (details: { ip: string }) => void): void;
};

const REJOIN_AFTER_MS = 5000;

/** UDP on an ESP32, as a station of an access point. Frames fail while it is out of reach. */
export function wifiRadio(udp: UdpSettings, network: WifiSettings): Radio {
  const wifi = require("Wifi");
  let address: string | undefined;

  function join(): void {
    if (!address) wifi.connect(atob(network[0]), { password: atob(network[1]) });
  }

  // Espruino offers its console, and with it the key, to anyone on the network.
  require("TelnetServer").setOptions({ mode: "off" });
  wifi.on("connected", (details) => void (address = details.ip));
  // Espruino gives up after three tries.
  wifi.on("disconnected", () => {
    address = undefined;
    setTimeout(join, REJOIN_AFTER_MS);
  });
  join();
  return udpRadio(udp, () => address);
}

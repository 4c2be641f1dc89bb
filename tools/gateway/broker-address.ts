// No message here may quote the address as it was given: it can hold a password.
import { InputError } from "../../sim-harness/input/input-error.ts";

/** The mqtt package takes any other scheme for one of these without a word. */
const SCHEMES = ["mqtt:", "mqtts:", "ws:", "wss:"];

export interface BrokerAddress {
  /** Without credentials, and so fit for a log. */
  readonly origin: string;
  /** Path and query, which only WebSockets use. */
  readonly path: string;
  readonly username?: string;
  readonly password?: string;
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Credentials in the address come before those in the environment. */
export function readBrokerAddress(given: string, environment: NodeJS.ProcessEnv): BrokerAddress {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  // An @ after the host means that a password's /, ? or # was taken for the end of the host.
  if (!url?.hostname || !SCHEMES.includes(url.protocol) || /@/.test(url.pathname + url.search + url.hash)) {
    throw new InputError(
      "--broker: must look like mqtt://HOST[:PORT], or the same with mqtts, ws or wss; " +
        "credentials are best given in FIELDCAST_MQTT_USERNAME and FIELDCAST_MQTT_PASSWORD",
    );
  }
  const username = unescaped(url.username) || environment.FIELDCAST_MQTT_USERNAME || undefined;
  const password = unescaped(url.password) || environment.FIELDCAST_MQTT_PASSWORD || undefined;
  if (password && !username) {
    throw new InputError("MQTT takes no password without a user name; set FIELDCAST_MQTT_USERNAME");
  }
  return { origin: `${url.protocol}//${url.host}`, path: url.pathname + url.search, username, password };
}

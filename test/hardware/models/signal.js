// What the chip models put on the air. All models keep to what Espruino has, and import nothing from the drivers.

/** Time on air in whole symbols and quarters, as the datasheets count it. */
export function durationMs(signal) {
  const { sf, bytes } = signal;
  const bits = 8 * bytes.length + (signal.crc ? 16 : 0) + 20 - 4 * sf + (sf < 7 ? 0 : 8);
  const blocks = Math.ceil(Math.max(bits, 0) / (4 * (signal.lowDataRate ? sf - 2 : sf)));
  const quarters = 4 * (signal.preamble + 8 + blocks * signal.codingRate) + (sf < 7 ? 25 : 17);
  return (quarters * (1 << sf)) / (4 * signal.bandwidthKHz);
}

/** Whether a receiver with these settings can decode the signal. The header carries the coding rate and the CRC. */
export function tunedTo(settings, signal) {
  const same = (name) => settings[name] === signal[name];
  return (
    Math.abs(settings.frequencyHz - signal.frequencyHz) < 100 &&
    ["sf", "bandwidthKHz", "lowDataRate", "syncWord", "implicitHeader"].every(same)
  );
}

/** A fault that both chips share, or `undefined`. */
export function modulationFault(settings) {
  if (!settings.bandwidthKHz) return "a reserved bandwidth";
  if (settings.codingRate < 5 || settings.codingRate > 8) return "a reserved coding rate";
  if ((1 << settings.sf) / settings.bandwidthKHz >= 16 && !settings.lowDataRate) {
    return "symbols of 16 ms or more without the low-data-rate setting";
  }
}

export const hex = (value) => value.toString(16);

// What each region allows. The figures come from radio stacks and secondary documents, not from legal texts.

export interface SubBand {
  readonly fromMHz: number;
  readonly toMHz: number;
  readonly maxPowerDbm: number;
  /** The share of any hour that one node may spend sending; 1 where there is no limit. */
  readonly dutyCycle: number;
  /** The longest single transmission, where limited. */
  readonly dwellMs?: number;
  readonly minBandwidthKHz?: number;
  readonly maxBandwidthKHz?: number;
}

export const regions = {
  EU868: [
    { fromMHz: 863, toMHz: 865, maxPowerDbm: 14, dutyCycle: 0.001 },
    { fromMHz: 865, toMHz: 868, maxPowerDbm: 14, dutyCycle: 0.01 },
    { fromMHz: 868, toMHz: 868.6, maxPowerDbm: 14, dutyCycle: 0.01 },
    { fromMHz: 868.7, toMHz: 869.2, maxPowerDbm: 14, dutyCycle: 0.001 },
    { fromMHz: 869.4, toMHz: 869.65, maxPowerDbm: 27, dutyCycle: 0.1 },
    { fromMHz: 869.7, toMHz: 870, maxPowerDbm: 14, dutyCycle: 0.01 },
  ],
  EU433: [{ fromMHz: 433.05, toMHz: 434.79, maxPowerDbm: 10, dutyCycle: 0.1 }],
  US915: [{ fromMHz: 902, toMHz: 928, maxPowerDbm: 30, dutyCycle: 1, minBandwidthKHz: 500 }],
  AU915: [{ fromMHz: 915, toMHz: 928, maxPowerDbm: 30, dutyCycle: 1, dwellMs: 400 }],
  AS923: [{ fromMHz: 915, toMHz: 928, maxPowerDbm: 13, dutyCycle: 0.01, dwellMs: 400 }],
  IN865: [{ fromMHz: 865, toMHz: 867, maxPowerDbm: 30, dutyCycle: 1, maxBandwidthKHz: 200 }],
} as const satisfies Record<string, readonly SubBand[]>;

export type RegionName = keyof typeof regions;

export interface Channel {
  readonly region: RegionName;
  readonly frequencyMHz: number;
  readonly bandwidthKHz: number;
  readonly powerDbm: number;
}

export interface ChannelFault {
  readonly field: keyof Channel;
  readonly problem: string;
}

/** The sub-band that allows the channel, or why none does. The whole signal must fit, not just its centre. */
export function subBandFor(channel: Channel): SubBand | ChannelFault {
  const { region, frequencyMHz, bandwidthKHz, powerDbm } = channel;
  const bands: readonly SubBand[] = regions[region];
  const halfWidthMHz = bandwidthKHz / 2000 - 1e-9;
  const band = bands.find(
    (each) => frequencyMHz - halfWidthMHz >= each.fromMHz && frequencyMHz + halfWidthMHz <= each.toMHz,
  );
  if (!band) {
    const edges = bands.map((each) => `${each.fromMHz}–${each.toMHz}`).join(", ");
    const problem = `a ${bandwidthKHz} kHz signal at ${frequencyMHz} MHz fits no ${region} band (${edges} MHz)`;
    return { field: "frequencyMHz", problem };
  }
  if (powerDbm > band.maxPowerDbm) {
    const problem = `${region} allows at most ${band.maxPowerDbm} dBm at ${frequencyMHz} MHz`;
    return { field: "powerDbm", problem };
  }
  if (bandwidthKHz < (band.minBandwidthKHz ?? 0)) {
    const problem = `${region} needs at least ${band.minBandwidthKHz} kHz on a fixed channel`;
    return { field: "bandwidthKHz", problem };
  }
  if (bandwidthKHz > (band.maxBandwidthKHz ?? Infinity)) {
    return { field: "bandwidthKHz", problem: `${region} allows at most ${band.maxBandwidthKHz} kHz` };
  }
  return band;
}

import { createSimulation } from "../../../sim-harness/index.ts";

/** A wired-up field. `links` reads "1-2 2-3", both ways, and "1-2:0.3" loses that share of frames. */
export function field({ protocol = "mrp-bp", links, members, from, startS = 10, stopS = 30, ...rest }) {
  const { parameters = {}, perSecond = 4, ...scenario } = rest;
  const pairs = links.split(" ").map((link) => link.split(/[-:]/).map(Number));
  return createSimulation({
    durationS: stopS + 2,
    seed: 1,
    protocol,
    parameters: { [protocol]: parameters },
    radio: { profile: "wifi-2mbps" },
    nodes: {
      count: Math.max(...pairs.flat()),
      links: pairs.flatMap(([a, b, ...loss]) => [
        [a, b, ...loss],
        [b, a, ...loss],
      ]),
    },
    groups: [{ id: 1, members }],
    traffic: [{ from, group: 1, perSecond, bytes: 32, startS, stopS }],
    ...scenario,
  });
}

export const roleOf = (simulation, id) => simulation.node(id).status().roles[0];

/** The results of one scenario with a mechanism on, and with it off. */
export function withAndWithout(mechanism, scenario) {
  return [true, false].map((on) =>
    field({ ...scenario, parameters: { ...scenario.parameters, [mechanism]: on } }).run(),
  );
}

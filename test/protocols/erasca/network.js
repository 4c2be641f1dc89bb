import { createSimulation } from "../../../sim-harness/index.ts";

/** Two-way links along each of the given paths of node ids. */
function linksAlong(...paths) {
  return paths.flatMap((path) =>
    path.slice(1).flatMap((node, index) => [
      [path[index], node],
      [node, path[index]],
    ]),
  );
}

/** A simulated network with group 1, and the questions that these tests ask of it. */
export function network({ protocol = "erasca", paths, members, batteries = {}, parameters, ...scenario }) {
  const count = Math.max(...paths.flat());
  const simulation = createSimulation({
    durationS: 120,
    seed: 1,
    protocol,
    radio: { profile: "wifi-2mbps" },
    nodes: { count, links: linksAlong(...paths) },
    groups: [{ id: 1, members }],
    parameters: { [protocol]: parameters ?? {} },
    ...scenario,
  });
  const failed = new Set();
  const deliveries = [];
  simulation.onDelivery(({ node, message }) => deliveries.push([node, message.value]));
  const setBattery = (node, percent) => simulation.apply({ do: "battery", node, percent });
  simulation.runUntil(0.5);
  for (const [node, percent] of Object.entries(batteries)) setBattery(Number(node), percent);

  const running = () =>
    Array.from({ length: count }, (_, index) => index + 1).filter((id) => !failed.has(id));
  const roleOf = (id) => simulation.node(id).status().roles[0];
  const withRole = (role) => running().filter((id) => roleOf(id)?.role === role);
  const advance = (seconds) => simulation.runUntil(simulation.nowS + seconds);
  let messages = 0;

  return {
    simulation,
    setBattery,
    roleOf,
    withRole,
    advance,
    cores: () => withRole("core"),
    counter: (name) => simulation.result().counters[name] ?? 0,
    fail(node) {
      failed.add(node);
      simulation.apply({ do: "fail", node });
    },
    /** Infinity if it does not happen within 30 s. */
    secondsUntil(condition) {
      for (let tenths = 0; tenths < 300; tenths++, advance(0.1)) if (condition()) return tenths / 10;
      return Infinity;
    },
    /** Sends one message, and lists who has it after `seconds`. */
    reachedFrom(sender, seconds = 1) {
      const value = ++messages;
      simulation.node(sender).send(1, value);
      advance(seconds);
      return deliveries
        .filter((delivery) => delivery[1] === value)
        .map(([node]) => node)
        .sort((a, b) => a - b);
    },
  };
}

// Fuzzy-Based ODMRP: a join query goes on only if it comes from a strong node and keeps near the old mesh.
import { readFields, writeFields } from "../../wire/body.ts";
import { DATA, type Packet } from "../../wire/frame.ts";
import { createMesh, type Verdict } from "../odmrp-mesh/mesh.ts";
import { HOP_COUNT_BYTES } from "../odmrp-mesh/messages.ts";
import type { Source } from "../odmrp-mesh/source.ts";
import type { Protocol, ProtocolContext } from "../protocol.ts";
import { hasPreviousForwardingGroup, isConfined, isLost, visit } from "./confinement.ts";
import { createFuzzyForwarding } from "./fuzzy-forwarding.ts";
import { FUZZY_ONLY, PLAIN, QUERY_LAYOUT, UNCONFINED, type JoinQuery } from "./join-query.ts";
import { createOwnQuality } from "./own-quality.ts";
import type { FbodmrpParameters } from "./parameters.ts";

export { defaults, ranges } from "./parameters.ts";

export function create(context: ProtocolContext, parameters: FbodmrpParameters): Protocol {
  const hopMs = context.hopMs();
  const quality = createOwnQuality(context, parameters.refreshMs * context.stretch);
  const forwardingProbability = createFuzzyForwarding(parameters);
  const mesh = createMesh(context, parameters, { originate, judge });
  const forwardingGroup = mesh.forwardingGroup;

  function chooseType(source: Source): number {
    if (parameters.type >= PLAIN) return PLAIN;
    if (source.unanswered && parameters.fallback) {
      context.count("plainFallbacks");
      return PLAIN;
    }
    // Near members that reply hide far ones that the methods have cut off, so now and then all are asked.
    if (parameters.plainEvery && source.queries % Math.ceil(parameters.plainEvery) === 0) {
      context.count("plainRounds");
      return PLAIN;
    }
    return parameters.type | 0;
  }

  function withOwnQuality(query: JoinQuery): number[] {
    quality.writeInto(query);
    return writeFields(QUERY_LAYOUT, query);
  }

  function originate(source: Source): number[] {
    const nopfg = parameters.nopfg >= 0 && hasPreviousForwardingGroup(context, source) ? 0 : UNCONFINED;
    const query = { type: chooseType(source), nopfg, strayHops: 0 } as JoinQuery;
    if (isConfined(query)) context.count("confinedQueries");
    return withOwnQuality(query);
  }

  function drop(counter: string): Verdict {
    context.count(counter);
    return {};
  }

  function judge(packet: Packet, hops: number): Verdict | undefined {
    const query = readFields(QUERY_LAYOUT, packet, HOP_COUNT_BYTES);
    if (!query || query.type > PLAIN) return;
    let delayMs = 0;
    quality.noteLink(packet.sender);

    if (isConfined(query)) {
      const previousForwarder = forwardingGroup.has(packet.group);
      visit(query, previousForwarder);
      const exempt = previousForwarder && parameters.forwardersExempt;
      if (!exempt && isLost(query, hops, parameters)) return drop("lostQueriesDropped");
      // Otherwise copies that have counted no forwarder would get there first, and fill the caches.
      if (!previousForwarder && parameters.forwardersFirst) delayMs = hopMs;
    }
    // However weak the source is, no route can avoid it.
    if (query.type <= FUZZY_ONLY && hops > 1 && context.hal.random() >= forwardingProbability(query)) {
      return drop("weakQueriesDropped");
    }
    return { fields: withOwnQuality(query), delayMs };
  }

  mesh.handlers[DATA] = (packet) => {
    quality.heardBytes += packet.bytes.length;
    if (packet.fresh) forwardingGroup.onData(packet);
  };
  return mesh;
}

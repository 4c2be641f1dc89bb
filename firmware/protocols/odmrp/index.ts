// The On-Demand Multicast Routing Protocol: every node forwards the first copy of each join query.
import { createMesh } from "../odmrp-mesh/mesh.ts";
import type { MeshParameters } from "../odmrp-mesh/parameters.ts";
import type { Protocol, ProtocolContext } from "../protocol.ts";

export { meshDefaults as defaults, meshRanges as ranges } from "../odmrp-mesh/parameters.ts";

export function create(context: ProtocolContext, parameters: MeshParameters): Protocol {
  return createMesh(context, parameters, { originate: () => [], judge: () => ({ fields: [] }) });
}

import { printable, printableJson } from "./printable.ts";
import type { WatchEvent } from "./watch.ts";

function wording(event: Exclude<WatchEvent, { event: "status" }>): string {
  switch (event.event) {
    case "message":
      return `group ${event.group}, from ${event.from}: ${printableJson(event.value)}`;
    case "progress":
      return `message ${event.id} to group ${event.group}: ${event.state}${event.reason ? ` (${event.reason})` : ""}`;
    case "attached":
    case "started":
      return `${event.event}: node ${event.id}, ${event.protocol}, build ${event.build}`;
    case "detached":
      return `detached: ${event.reason}`;
    case "warning":
      return `warning: ${event.text}`;
    case "text":
      return `| ${event.text}`;
  }
}

/** One line for a person to read. */
export function eventText(at: Date, name: string, event: Exclude<WatchEvent, { event: "status" }>): string {
  return printable(`${at.toTimeString().slice(0, 8)} ${name}  ${wording(event)}`);
}

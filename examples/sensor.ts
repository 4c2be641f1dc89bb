// A sensor with an alarm. Readings go out at the lowest priority, and an alarm overtakes them at the highest.
// It watches the battery, which every board with a gauge has; for another quantity, change `read`.
import type { FieldNode } from "fieldcast";

const GROUP = 1;
const READ_EVERY_MS = 5000;
const REPORT_EVERY_MS = 300000;
/** No message is sure to arrive, so an alarm is repeated while it lasts. */
const REPEAT_ALARM_EVERY_MS = 60000;
const ALARM_BELOW = 30;
/** Above the alarm's level, so that a reading which wavers raises one alarm and not many. */
const CLEAR_ABOVE = 35;
const URGENT = 0;
const ROUTINE = 3;

function read(node: FieldNode): number | undefined {
  return node.battery();
}

export default function sensor(node: FieldNode): void {
  let alarm = false;
  let dueAtMs = 0;

  function measure(): void {
    node.after(READ_EVERY_MS, measure);
    const reading = read(node);
    const wasAlarm = alarm;
    if (reading !== undefined) alarm = alarm ? reading <= CLEAR_ABOVE : reading < ALARM_BELOW;
    if (alarm === wasAlarm && node.now() < dueAtMs) return;
    dueAtMs = node.now() + (alarm ? REPEAT_ALARM_EVERY_MS : REPORT_EVERY_MS);
    const level = reading === undefined ? null : Math.round(reading);
    node.send(GROUP, { level, alarm }, { priority: alarm || wasAlarm ? URGENT : ROUTINE });
  }

  node.after(node.random() * READ_EVERY_MS, measure);
}

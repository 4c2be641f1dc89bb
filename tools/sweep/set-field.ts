import { fieldError } from "../../sim-harness/input/schema.ts";
import { isRecord } from "../../sim-harness/input/tagged-union.ts";

const isListStep = (step: string): boolean => /^(\d+|\*)$/.test(step);

/**
 * A copy of `root` with the field at `path` replaced. A path reads `traffic.0.perSecond` or
 * `traffic[0].perSecond`, and `*` stands for every entry of a list. `source` names the file in errors.
 */
export function withField(root: unknown, path: string, value: unknown, source: string): unknown {
  const steps = path.replace(/\[(\d+|\*)\]/g, ".$1").split(".");

  if (steps[0] === "seed") throw fieldError(source, path, 'is set by the sweep itself; use "seeds"');
  if (steps.includes("__proto__")) throw fieldError(source, path, "is not a field");

  function replaced(holder: unknown, depth: number): unknown {
    if (depth === steps.length) return value;
    const step = steps[depth];
    const refuse = (problem: string): never => {
      throw fieldError(source, path, `${steps.slice(0, depth).join(".") || "the scenario"} ${problem}`);
    };
    const present = holder ?? (isListStep(step) ? [] : {});
    if (!isListStep(step)) {
      if (Array.isArray(present)) return refuse(`is a list, so a number or * must follow, not "${step}"`);
      if (!isRecord(present)) return refuse(`is ${JSON.stringify(present)}, which has no fields`);
      return {
        ...present,
        [step]: replaced(Object.hasOwn(present, step) ? present[step] : undefined, depth + 1),
      };
    }
    if (!Array.isArray(present)) return refuse("is not a list");
    if (step === "*")
      return present.length ? present.map((each) => replaced(each, depth + 1)) : refuse("is empty");
    if (+step > present.length) return refuse(`has ${present.length} entries, counted from 0`);
    return Object.assign([...present], { [step]: replaced(present[+step], depth + 1) });
  }

  return replaced(root, 0);
}

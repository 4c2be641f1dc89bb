// Refuses a final bundle that uses what Espruino lacks. There, most such faults show only when the line runs.
import { parse, type AnyNode, type Expression, type MemberExpression } from "acorn";
import { fullAncestor } from "acorn-walk";
import { InputError } from "../../sim-harness/input/input-error.ts";
import { MISSING_METHODS, RESERVED_WORDS, SHARED_GLOBALS, STATIC_MEMBERS } from "./built-ins.ts";
import { describeOrigin, originsIn, type Stage } from "./origin.ts";
import { definesProperty, propertyIn } from "./property-names.ts";
import { regexFault } from "./regex-rules.ts";

const MAX_FAULTS_SHOWN = 10;
/** Espruino cuts longer names short. */
const MAX_NAME_LENGTH = 63;

/** Most of these are lowered, and stand here in case a later step brings them back. */
const MISSING_SYNTAX: Partial<Record<AnyNode["type"], string>> = {
  ArrayPattern: "destructuring",
  AssignmentPattern: "default parameters",
  ChainExpression: "optional chaining",
  ImportExpression: "import()",
  LabeledStatement: "labels; use a flag, or return from a function",
  MetaProperty: "new.target and import.meta",
  ObjectPattern: "destructuring",
  RestElement: "rest parameters",
  SpreadElement: "spread",
  TaggedTemplateExpression: "tagged templates",
  WithStatement: "the with statement",
};

const ADVICE: Record<string, string> = {
  Map: "use a plain object",
  Set: "use an array or a plain object",
  Buffer: "use Uint8Array",
  "Math.trunc": "use Math.floor, or | 0",
  "Number.isInteger": "compare with Math.floor",
  "Array.from": "use [...items] or a loop",
};

const withAdvice = (name: string): string => (ADVICE[name] ? `${name}; ${ADVICE[name]}` : name);

function regexIn(pattern: string, flags: string): string | undefined {
  const fault = regexFault(pattern, flags);
  return fault && `${fault} in regular expressions`;
}

function textOf(node: AnyNode | undefined): string | undefined {
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}

function isName(node: AnyNode | null | undefined, name: RegExp): boolean {
  return node?.type === "Identifier" && name.test(node.name);
}

function missingSyntax(node: AnyNode): string | undefined {
  if ("async" in node && node.async) return "async functions; use callbacks, or a promise's then()";
  if ("generator" in node && node.generator) return "generators";
  if ("key" in node && "computed" in node && node.computed) return "computed keys in classes and accessors";
  if ("operator" in node && /^(\*\*=?|\?\?=|\|\|=|&&=)$/.test(node.operator)) return node.operator;
  if ("superClass" in node && isName(node.superClass, /Error$|Array$/))
    return "subclasses of built-in classes";
  switch (node.type) {
    case "Literal":
      return node.bigint ? "BigInt" : node.regex && regexIn(node.regex.pattern, node.regex.flags);
    case "NewExpression":
    case "CallExpression":
      if (propertyIn(node.callee)?.name === "reduce" && isName(node.arguments[1], /^undefined$/)) {
        return "reduce() from undefined, and would start from the first element; use null";
      }
      if (!isName(node.callee, /^RegExp$/)) return undefined;
      return regexIn(textOf(node.arguments[0]) ?? "", textOf(node.arguments[1]) ?? "");
    case "SwitchStatement":
      return node.cases.slice(0, -1).some(({ test }) => !test)
        ? "a case after default; put default last"
        : undefined;
    case "MethodDefinition": {
      const name = propertyIn(node)?.name ?? "";
      return RESERVED_WORDS.includes(name) ? `class methods named "${name}"` : undefined;
    }
    default:
      return MISSING_SYNTAX[node.type];
  }
}

/** Every local name has been shortened by now, so a long name is a global. */
function missingGlobal(name: string, ancestors: AnyNode[]): string | undefined {
  const parent = ancestors.at(-2)!;
  if (name === "arguments") {
    const owner = ancestors.filter(({ type }) => type.includes("Function")).at(-1);
    return owner?.type === "ArrowFunctionExpression" ? "arguments inside an arrow function" : undefined;
  }
  if (parent.type === "UnaryExpression" && parent.operator === "typeof") return undefined;
  const isForeign = Object.hasOwn(globalThis, name) || /^(window|document|__dirname|__filename)$/.test(name);
  return name.length > 2 && isForeign && !SHARED_GLOBALS.has(name) ? withAdvice(name) : undefined;
}

function missingMember(node: MemberExpression, parent: AnyNode, ownMethods: Set<string>): string | undefined {
  const name = propertyIn(node)?.name;
  if (!name) return undefined;
  if (name.length > MAX_NAME_LENGTH || /[^\w$]/.test(name))
    return `names such as "${name}"; put it in quotes`;
  const owner = node.object.type === "Identifier" ? node.object.name : "";
  if (Object.hasOwn(STATIC_MEMBERS, owner)) {
    const onNode = name in (globalThis as unknown as Record<string, object>)[owner] && !(name in Function);
    const isMissing = onNode && !STATIC_MEMBERS[owner].has(name) && !ownMethods.has(`${owner}.${name}`);
    return isMissing ? withAdvice(`${owner}.${name}`) : undefined;
  }
  const isWritten = parent.type === "UpdateExpression" || definesProperty(node, parent);
  if (name === "length" && isWritten && node.object.type !== "ThisExpression") {
    return "assignment to an array's length; use splice()";
  }
  const isCalled = parent.type === "CallExpression" && parent.callee === node;
  return isCalled && MISSING_METHODS.has(name) && !ownMethods.has(name) ? `the method ${name}()` : undefined;
}

/** Methods that the bundle brings itself, on its own objects or as polyfills. */
function noteOwnMethod(node: AnyNode, parent: AnyNode, ownMethods: Set<string>): void {
  const name = propertyIn(node)?.name;
  if (!name || !definesProperty(node, parent)) return;
  const value = ("value" in node ? node.value : (parent as { right?: Expression }).right) as
    AnyNode | undefined;
  if (value?.type === "ArrayExpression" || value?.type === "NewExpression") return;
  const owner = node.type === "MemberExpression" ? node.object : undefined;
  ownMethods.add(
    owner?.type === "Identifier" && owner.name in STATIC_MEMBERS ? `${owner.name}.${name}` : name,
  );
}

export function check(stage: Stage): void {
  const program = parse(stage.code, { ecmaVersion: "latest", locations: true });
  const originOf = originsIn(stage);
  const ownMethods = new Set<string>();
  const faults = new Set<string>();

  fullAncestor(program, (node, _state, path) => noteOwnMethod(node, path.at(-2) as AnyNode, ownMethods));
  fullAncestor(program, (node, _state, path) => {
    const ancestors = path as AnyNode[];
    let lack: string | undefined;
    if (node.type === "Identifier") lack = missingGlobal(node.name, ancestors);
    else if (node.type === "MemberExpression") lack = missingMember(node, ancestors.at(-2)!, ownMethods);
    else lack = missingSyntax(node);
    if (lack) faults.add(`${describeOrigin(originOf(propertyIn(node) ?? node))}: Espruino lacks ${lack}`);
  });

  if (!faults.size) return;
  const lines = [...faults].slice(0, MAX_FAULTS_SHOWN);
  if (faults.size > lines.length) lines.push(`and ${faults.size - lines.length} more`);
  throw new InputError(lines.join("\n"));
}

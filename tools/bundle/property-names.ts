// Chooses the property names that may be shortened: those that cannot be seen from outside the bundle.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseSync, types } from "@babel/core";
import { parse, type AnyNode } from "acorn";
import { fullAncestor } from "acorn-walk";
import { BOARD_METHODS } from "./built-ins.ts";
import { ENTRY_NAME, originsIn, packageRoot, pathInPackage, type Stage } from "./origin.ts";

/** The interfaces whose fields reach applications, the console or CBOR. `true` stands for all in the file. */
const PUBLIC_INTERFACES: Record<string, true | string[]> = {
  "firmware/application.ts": true,
  "firmware/protocols/protocol.ts": ["GroupRole"],
  "firmware/table.ts": ["Usage"],
  "hal/index.ts": ["Position"],
};

const SEES_ONLY_THE_HAL = /^(firmware\/|hal\/[^/]+$)/;
const SEES_THE_BOARD = /^hal\/espruino\//;

function publicNames(): string[] {
  const names: string[] = [];
  for (const [file, wanted] of Object.entries(PUBLIC_INTERFACES)) {
    const source = readFileSync(join(packageRoot, file), "utf8");
    const tree = parseSync(source, {
      babelrc: false,
      configFile: false,
      parserOpts: { plugins: ["typescript"] },
    });
    types.traverseFast(tree, (node) => {
      if (!types.isTSInterfaceDeclaration(node) || !(wanted === true || wanted.includes(node.id.name)))
        return;
      types.traverseFast(node, (member) => {
        if ("key" in member && types.isIdentifier(member.key)) names.push(member.key.name);
      });
    });
  }
  return names;
}

function languageNames(): string[] {
  const typedArray = Object.getPrototypeOf(Uint8Array);
  const classes = [
    Object,
    Function,
    Array,
    String,
    Number,
    Date,
    RegExp,
    Error,
    Promise,
    ArrayBuffer,
    DataView,
  ];
  const holders = [
    Math,
    JSON,
    /./.exec("."),
    ...[...classes, typedArray].flatMap((each) => [each, each.prototype]),
  ];
  const descriptorFields = ["value", "writable", "enumerable", "configurable", "get", "set"];
  return [...holders.flatMap((holder) => Object.getOwnPropertyNames(holder)), ...descriptorFields];
}

/** The name that a member expression reads or that a key defines, unless it is computed. */
export function propertyIn(node: AnyNode): (AnyNode & { name: string }) | undefined {
  if (!("computed" in node) || node.computed) return undefined;
  const key = node.type === "MemberExpression" ? node.property : node.key;
  return key.type === "Identifier" ? key : undefined;
}

export function definesProperty(node: AnyNode, parent: AnyNode): boolean {
  if (node.type !== "MemberExpression") return parent.type !== "ObjectPattern";
  return parent.type === "AssignmentExpression" && parent.left === node;
}

let alwaysKept: readonly string[] | undefined;

/**
 * A name qualifies if our own sources define it and nothing else mentions it: no application, no entry module,
 * no quoted text. Code that faces the board also trades objects with Espruino and with JSON, so there only
 * the names of our own methods qualify, and of those only the ones of several words.
 */
export function internalNames(stage: Stage): string[] {
  const originOf = originsIn(stage);
  const kept = new Set((alwaysKept ??= [...publicNames(), ...languageNames(), ...BOARD_METHODS]));
  const defined = new Set<string>();
  const called = new Set<string>();
  const nearBoard = new Set<string>();

  function note(node: AnyNode, parent: AnyNode): void {
    const key = propertyIn(node);
    if (!key) return;
    const origin = originOf(key);
    const file = origin && !origin.file.endsWith(ENTRY_NAME) ? pathInPackage(origin.file) : "";
    if (SEES_THE_BOARD.test(file)) nearBoard.add(key.name);
    else if (!SEES_ONLY_THE_HAL.test(file)) kept.add(key.name);
    if (definesProperty(node, parent)) defined.add(key.name);
    if (parent.type === "CallExpression" && parent.callee === node) called.add(key.name);
  }

  const program = parse(stage.code, { ecmaVersion: "latest", locations: true });
  fullAncestor(program, (node, _state, ancestors) => {
    if (node.type === "Literal" && typeof node.value === "string") kept.add(node.value);
    else if (node.type === "TemplateElement") kept.add(node.value.raw);
    else if (node.type !== "ObjectPattern") note(node, ancestors.at(-2) as AnyNode);
    else {
      // Lowering quotes the names that stand beside a rest element.
      const quoted = node.properties.some(({ type }) => type === "RestElement");
      for (const property of node.properties) {
        note(property, node);
        if (quoted) kept.add(propertyIn(property)?.name ?? "");
      }
    }
  });
  const isOwnMethod = (name: string): boolean => called.has(name) && /[a-z][A-Z]/.test(name);
  return [...defined].filter((name) => !kept.has(name) && (!nearBoard.has(name) || isOwnMethod(name)));
}

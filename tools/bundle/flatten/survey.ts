// What a program does with each of its variables. No two variables may share a name.
import { types as t } from "@babel/core";

export interface Use {
  readonly node: t.Identifier;
  readonly parent: t.Node;
  readonly grandparent: t.Node;
}

export interface Variable {
  readonly reads: Use[];
  /** Declarations and assignments. Code that is not ours counts as a write to every name that it mentions. */
  writes: number;
  /** A declarator, a function or class declaration, or the function whose parameter it is. */
  declaration?: t.Node;
  isParameter?: boolean;
  /** Declared by a statement of the program itself, which runs exactly once. */
  isGlobal?: boolean;
}

export type Survey = Map<string, Variable>;

/** What stays the same while the rules run. */
export interface Facts {
  /** The properties that code which is not ours mentions. */
  readonly foreignFields: ReadonlySet<string>;
  /** The properties that nothing outside the bundle can see. */
  readonly internalFields: ReadonlySet<string>;
  newName(hint: string): string;
}

export const UNDEFINED = (): t.Expression => t.unaryExpression("void", t.numericLiteral(0));

/** Changes a node in place, so that whatever holds it need not be known. */
export function become(node: t.Node, replacement: t.Node): void {
  const fields = { ...replacement, loc: replacement.loc ?? node.loc };
  Object.assign(node, { extra: undefined }, fields);
}

const { VISITOR_KEYS } = t;

export function forEachChild(node: t.Node, visit: (child: t.Node, key: string) => void): void {
  for (const key of VISITOR_KEYS[node.type]) {
    const child = (node as unknown as Record<string, t.Node | (t.Node | null)[] | null>)[key];
    if (Array.isArray(child)) {
      for (const each of child) if (each) visit(each, key);
    } else if (child) visit(child, key);
  }
}

export const isPropertyName = (parent: t.Node, key: string): boolean =>
  (key === "key" || key === "property") && !(parent as t.MemberExpression).computed;

export function isWritten(node: t.Node, parent: t.Node): boolean {
  if (parent.type === "UpdateExpression") return true;
  if (parent.type === "UnaryExpression") return parent.operator === "delete";
  return (
    (parent.type === "AssignmentExpression" ||
      parent.type === "ForInStatement" ||
      parent.type === "ForOfStatement") &&
    parent.left === node
  );
}

export const isCall = ({ node, parent }: Use): boolean =>
  parent.type === "CallExpression" && parent.callee === node;

export function survey(program: t.Program, foreignNames: ReadonlySet<string>): Survey {
  const variables: Survey = new Map();
  const path: t.Node[] = [];

  function note(node: t.Identifier, key: string): void {
    const parent = path[path.length - 1];
    const grandparent = path[path.length - 2];
    let variable = variables.get(node.name);
    if (!variable) variables.set(node.name, (variable = { reads: [], writes: +foreignNames.has(node.name) }));
    if (key === "id" || key === "params" || key === "param") {
      const holder = path[path.length - (parent.type === "VariableDeclarator" ? 3 : 2)];
      variable.writes += isWritten(grandparent, holder) ? 2 : 1;
      variable.declaration = parent;
      variable.isParameter = key !== "id";
      variable.isGlobal = key === "id" && holder === program;
    } else if (isWritten(node, parent)) variable.writes += 2;
    else variable.reads.push({ node, parent, grandparent });
  }

  function visit(node: t.Node, key: string): void {
    if (node.type !== "Identifier") {
      path.push(node);
      forEachChild(node, visit);
      path.pop();
    } else if (!isPropertyName(path[path.length - 1], key)) note(node, key);
  }

  visit(program, "");
  return variables;
}

/** What a variable holds from its declaration on, if it is never assigned. */
export function valueOf(variable: Variable | undefined): t.Node | undefined {
  if (variable?.writes !== 1 || variable.isParameter || !variable.declaration) return undefined;
  const { declaration } = variable;
  return declaration.type === "VariableDeclarator" ? (declaration.init ?? UNDEFINED()) : declaration;
}

export function primitiveIn(node: t.Node): { value: unknown } | undefined {
  if (node.type === "NumericLiteral" || node.type === "StringLiteral" || node.type === "BooleanLiteral")
    return node;
  if (node.type === "NullLiteral") return { value: null };
  if (node.type === "Identifier") return node.name === "undefined" ? { value: undefined } : undefined;
  if (node.type !== "UnaryExpression" || node.argument.type !== "NumericLiteral") return undefined;
  if (node.operator === "-") return { value: -node.argument.value };
  return node.operator === "void" ? { value: undefined } : undefined;
}

/** Whether the expression means the same wherever and whenever it stands. */
export function isFixed(node: t.Node, variables: Survey): boolean {
  if (primitiveIn(node)) return true;
  const variable = node.type === "Identifier" ? variables.get(node.name) : undefined;
  return !!variable?.isGlobal && variable.writes === 1;
}

/** Whether it mentions `this`, `arguments` or the like, outside the inner functions that have their own. */
function needsItsCall(node: t.Node): boolean {
  if (node.type === "Identifier") return node.name === "arguments";
  if (t.isFunction(node) && node.type !== "ArrowFunctionExpression") return false;
  let found = node.type === "ThisExpression" || node.type === "Super" || node.type === "MetaProperty";
  forEachChild(node, (child) => (found ||= needsItsCall(child)));
  return found;
}

const plainBodies = new WeakMap<t.Node, boolean>();

/** Whether it depends on nothing but its named parameters and the variables in scope. */
export function isPlainFunction(node: t.Node | undefined): node is t.Function {
  if (!t.isFunction(node) || node.async || node.generator) return false;
  if (node.type === "FunctionExpression" && node.id) return false;
  if (!plainBodies.has(node.body)) plainBodies.set(node.body, !needsItsCall(node.body));
  return plainBodies.get(node.body)!;
}

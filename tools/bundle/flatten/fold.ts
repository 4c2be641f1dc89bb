// Puts what is known at build time in place, and drops the branches and declarations that this leaves idle.
import { types as t } from "@babel/core";
import {
  become,
  forEachChild,
  isCall,
  isFixed,
  isPlainFunction,
  primitiveIn,
  UNDEFINED,
  valueOf,
  type Survey,
  type Variable,
} from "./survey.ts";

const ARITHMETIC: Record<string, (left: number, right: number) => number> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
};

function replaceReads({ reads }: Variable, value: t.Node): void {
  for (const { node } of reads) become(node, { ...t.cloneNode(value), loc: node.loc });
}

/** Replaces each variable that is another name for a constant, and drops those that nothing reads. */
export function propagateConstants(_program: t.Program, variables: Survey): boolean {
  let changed = false;

  function original(node: t.Node): t.Node {
    const value = node.type === "Identifier" ? valueOf(variables.get(node.name)) : undefined;
    return value && value !== node && isFixed(value, variables) ? original(value) : node;
  }

  for (const variable of variables.values()) {
    const value = valueOf(variable);
    if (!value || !variable.reads.length || !isFixed(value, variables)) continue;
    replaceReads(variable, original(value));
    variable.reads.length = 0;
    changed = true;
  }
  if (changed) return true;

  const isInert = (node: t.Node): boolean =>
    isFixed(node, variables) ||
    t.isFunction(node) ||
    (t.isObjectExpression(node) &&
      node.properties.every((each) => t.isObjectProperty(each) && isInert(each.value)));

  for (const variable of variables.values()) {
    const value = valueOf(variable);
    if (!value || variable.reads.length || !isInert(value)) continue;
    const declaration = variable.declaration!;
    if (declaration.type === "FunctionDeclaration") become(declaration, t.emptyStatement());
    else if (declaration.type === "VariableDeclarator" && declaration.init) declaration.init = null;
    else continue;
    changed = true;
  }
  return changed;
}

/** Replaces each parameter that gets the same constant at every call. */
export function propagateArguments(_program: t.Program, variables: Survey): boolean {
  const given = new Map<string, t.Node[]>();
  const functions = [...variables.values()].flatMap((variable) => {
    const code = valueOf(variable);
    if (!t.isFunction(code) || !code.params.length || !variable.reads.every(isCall) || !isPlainFunction(code))
      return [];
    const calls = variable.reads.map(({ parent }) => parent as t.CallExpression);
    (code.params as t.Identifier[]).forEach(({ name }, index) => {
      if (variables.get(name)!.writes === 1)
        given.set(
          name,
          calls.map((call) => call.arguments[index] ?? UNDEFINED()),
        );
    });
    return { code, calls };
  });

  /** Follows parameters that are passed on, to the expressions that they all started as. */
  function sources(node: t.Node, seen: Set<string>): t.Node[] {
    if (node.type !== "Identifier" || !given.has(node.name)) return [node];
    if (seen.has(node.name)) return [];
    seen.add(node.name);
    return given.get(node.name)!.flatMap((each) => sources(each, seen));
  }

  let changed = false;
  for (const { code, calls } of functions) {
    for (let index = code.params.length; index--;) {
      const parameter = code.params[index] as t.Identifier;
      const [first, ...others] = sources(parameter, new Set());
      if (!first || !isFixed(first, variables) || !others.every((each) => t.isNodesEquivalent(each, first)))
        continue;
      replaceReads(variables.get(parameter.name)!, first);
      code.params.splice(index, 1);
      for (const call of calls) call.arguments.splice(index, 1);
      changed = true;
    }
  }
  return changed;
}

/** Decides the conditions, sums and calls whose outcome is known. */
export function foldExpressions(program: t.Program, variables: Survey): boolean {
  const globalValue = (node: t.Node): t.Node | undefined =>
    node.type === "Identifier" && isFixed(node, variables) ? valueOf(variables.get(node.name)) : undefined;

  /** An object stands for any that is neither null nor false. */
  function known(node: t.Node): { value: unknown } | undefined {
    const value = globalValue(node);
    const isObject = value && /^(Object|Array|New)Expression$|^FunctionDeclaration$/.test(value.type);
    return isObject ? { value: {} } : primitiveIn(node);
  }

  function folded(node: t.Node): t.Node | undefined {
    switch (node.type) {
      case "LogicalExpression": {
        const left = known(node.left);
        if (!left) return undefined;
        const goesOn = { "&&": !!left.value, "||": !left.value, "??": (left.value ?? null) === null };
        return goesOn[node.operator] ? node.right : node.left;
      }
      case "ConditionalExpression":
      case "IfStatement": {
        const test = known(node.test);
        if (!test) return undefined;
        return (test.value ? node.consequent : node.alternate) ?? t.emptyStatement();
      }
      case "UnaryExpression": {
        const argument = node.operator === "!" ? known(node.argument) : undefined;
        return argument && t.booleanLiteral(!argument.value);
      }
      case "BinaryExpression": {
        if (!t.isNumericLiteral(node.left) || !t.isNumericLiteral(node.right)) return undefined;
        const value = ARITHMETIC[node.operator]?.(node.left.value, node.right.value);
        return Number.isSafeInteger(value) ? t.valueToNode(value) : undefined;
      }
      case "CallExpression": {
        const callee = globalValue(node.callee);
        if (!t.isFunctionDeclaration(callee) || callee.params.length || node.arguments.length)
          return undefined;
        const [first, second] = callee.body.body;
        const result = t.isReturnStatement(first) && !second ? first.argument : undefined;
        const isSimple =
          result && (primitiveIn(result) || (t.isIdentifier(result) && variables.get(result.name)?.isGlobal));
        return isSimple ? t.cloneNode(result) : undefined;
      }
      default:
        return undefined;
    }
  }

  let changed = false;
  (function visit(node: t.Node): void {
    forEachChild(node, visit);
    const replacement = folded(node);
    if (!replacement) return;
    become(node, replacement);
    changed = true;
  })(program);
  return changed;
}

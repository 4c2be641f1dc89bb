// Spells the program's start out as simple statements, and moves into it each function that only the start calls, once.
import { types as t } from "@babel/core";
import {
  become,
  forEachChild,
  isFixed,
  isPlainFunction,
  UNDEFINED,
  valueOf,
  type Facts,
  type Survey,
} from "./survey.ts";

export const declare = (name: string, value?: t.Expression): t.Statement =>
  t.variableDeclaration("var", [t.variableDeclarator(t.identifier(name), value)]);

const bodyOf = ({ body }: t.Function): t.BlockStatement =>
  body.type === "BlockStatement" ? body : t.blockStatement([t.returnStatement(body)]);

function returnsIn(node: t.Node): number {
  let count = +(node.type === "ReturnStatement");
  if (!t.isFunction(node)) forEachChild(node, (child) => (count += returnsIn(child)));
  return count;
}

export function unfold(program: t.Program, variables: Survey, { newName }: Facts): boolean {
  const output: t.Statement[] = [];
  const temporaries = new Set<t.Node>();
  let changed = false;

  /** Evaluates it now, and gives an expression for the result. */
  function settle(node: t.Expression, hint = "value"): t.Expression {
    if (isFixed(node, variables) || temporaries.has(node)) return node;
    const name = t.identifier(newName(hint));
    changed = true;
    define(name.name, node);
    temporaries.add(name);
    return name;
  }

  function settleProperty(property: t.ObjectProperty | t.ObjectMethod): t.ObjectProperty {
    const value = t.isObjectMethod(property)
      ? t.functionExpression(null, property.params, property.body, property.generator, property.async)
      : (property.value as t.Expression);
    return t.objectProperty(
      property.key,
      settle(value, t.isIdentifier(property.key) ? property.key.name : "entry"),
    );
  }

  function inline(call: t.CallExpression): t.Expression | undefined {
    const variable = t.isIdentifier(call.callee) ? variables.get(call.callee.name) : undefined;
    const callee = variable ? variable.reads.length === 1 && valueOf(variable) : call.callee;
    if (!callee || !isPlainFunction(callee)) return undefined;
    const steps = [...bodyOf(callee).body];
    const last = t.isReturnStatement(steps.at(-1)) ? (steps.pop() as t.ReturnStatement) : undefined;
    if (steps.some(returnsIn)) return undefined;

    changed = true;
    const values = call.arguments as t.Expression[];
    callee.params.forEach((name, index) => define((name as t.Identifier).name, values[index] ?? UNDEFINED()));
    become(callee, t.isDeclaration(callee) ? t.emptyStatement() : UNDEFINED());
    steps.forEach(add);
    return simplify(last?.argument ?? UNDEFINED());
  }

  /** Moves the parts that are always evaluated into statements of their own, in order. */
  function simplify(node: t.Expression): t.Expression {
    if (node.type === "CallExpression" || node.type === "NewExpression") {
      const callee = node.callee as t.Expression;
      // A global that the program does not declare, such as `Object`, is the interpreter's.
      const holder = t.isMemberExpression(callee) ? callee.object : callee;
      if (!t.isIdentifier(holder) && !t.isFunction(holder)) {
        if (t.isMemberExpression(callee)) callee.object = settle(holder);
        else node.callee = settle(holder);
      }
      node.arguments = node.arguments.map((each) => settle(each as t.Expression));
      return (node.type === "CallExpression" && inline(node)) || node;
    }
    if (node.type === "ObjectExpression") {
      const isSimple = (each: t.Node): each is t.ObjectProperty | t.ObjectMethod =>
        t.isObjectProperty(each) || (t.isObjectMethod(each, { kind: "method" }) && isPlainFunction(each));
      if (node.properties.every(isSimple)) node.properties = node.properties.map(settleProperty);
    } else if (node.type === "MemberExpression" && !t.isIdentifier(node.object))
      node.object = settle(node.object);
    return node;
  }

  function define(name: string, initial: t.Expression | undefined): void {
    const value = initial && simplify(initial);
    const neverAssigned = (variables.get(name)?.writes ?? 1) === 1;
    if (neverAssigned && !value && variables.get(name)?.reads.length === 0) return;
    if (neverAssigned && isPlainFunction(value)) {
      changed = true;
      output.push(t.functionDeclaration(t.identifier(name), value.params as t.Identifier[], bodyOf(value)));
    } else output.push(declare(name, value));
  }

  function add(statement: t.Statement): void {
    if (statement.type === "VariableDeclaration") {
      for (const { id, init } of statement.declarations) define((id as t.Identifier).name, init ?? undefined);
    } else if (statement.type === "BlockStatement") {
      changed = true;
      statement.body.forEach(add);
    } else if (statement.type === "ExpressionStatement") {
      statement.expression = simplify(statement.expression);
      if (!isFixed(statement.expression, variables)) output.push(statement);
    } else if (statement.type !== "EmptyStatement") output.push(statement);
  }

  program.body.forEach(add);
  program.body = output;
  return changed;
}

// A closure keeps every variable of the functions around it alive, and with them whole packets. Those without
// parameters are the ones that wait, in timers and queues. Each is made by a function of its own instead, whose
// parameters are just the variables that it uses.
import { types as t } from "@babel/core";
import { become, forEachChild, isPlainFunction, isPropertyName, type Facts, type Survey } from "./survey.ts";

/** The variables that a function declares, without those of the functions inside it. */
function localsOf(code: t.Function): Set<string> {
  const names = new Set(code.params.map((parameter) => (parameter as t.Identifier).name));
  (function visit(parent: t.Node): void {
    forEachChild(parent, (node, key) => {
      if (node.type === "Identifier" && (key === "id" || key === "param")) names.add(node.name);
      if (node.type === "FunctionDeclaration") names.add(node.id!.name);
      if (!t.isFunction(node)) visit(node);
    });
  })(code.body);
  return names;
}

function namesIn(parent: t.Node, names = new Set<string>()): Set<string> {
  forEachChild(parent, (node, key) => {
    if (node.type !== "Identifier") namesIn(node, names);
    else if (!isPropertyName(parent, key)) names.add(node.name);
  });
  return names;
}

export function lightenClosures(program: t.Program, variables: Survey, { newName }: Facts): void {
  const makers: t.Statement[] = [];

  /** `around` are the variables of the enclosing functions, and `ready` those that have their value by now. */
  function visit(node: t.Node, around: ReadonlySet<string>, ready: Set<string>): void {
    if (!t.isFunction(node)) {
      forEachChild(node, (child) => visit(child, around, ready));
      if (node.type === "VariableDeclarator") ready.add((node.id as t.Identifier).name);
      return;
    }
    visit(node.body, new Set([...around, ...localsOf(node)]), new Set());
    if (node.type !== "ArrowFunctionExpression" || node.params.length || !isPlainFunction(node)) return;
    const used = [...namesIn(node)].filter((name) => around.has(name));
    const isSettled = (name: string): boolean =>
      variables.get(name)!.writes === 1 && (ready.has(name) || !!variables.get(name)!.isParameter);
    if (used.length === around.size || !used.every(isSettled)) return;

    const maker = newName("make");
    const body = t.blockStatement([t.returnStatement({ ...node })]);
    const names = (): t.Identifier[] => used.map((name) => t.identifier(name));
    makers.push(t.functionDeclaration(t.identifier(maker), names(), body));
    become(node, t.callExpression(t.identifier(maker), names()));
  }

  visit(program, new Set(), new Set());
  program.body.push(...makers);
}

// A factory that the start calls twice cannot be moved there. Flash is less scarce than RAM, so each call gets a copy.
import { types as t } from "@babel/core";
import { forEachChild, isCall, isPropertyName, valueOf, type Facts, type Survey } from "./survey.ts";

const MOST_COPIES = 2;
/** With fewer, the copy would cost more than it saves. */
const LEAST_METHODS = 3;

function methodsIn(code: t.Node): number {
  let count = 0;
  t.traverseFast(code, (node) => void (count += +t.isObjectMethod(node)));
  return count;
}

function renamedCopy(code: t.FunctionDeclaration, { newName }: Facts): t.FunctionDeclaration {
  const copy = t.cloneNode(code);
  const mentions: t.Identifier[] = [];
  const names = new Map<string, string>();
  (function visit(parent: t.Node): void {
    forEachChild(parent, (node, key) => {
      if (node.type !== "Identifier") return visit(node);
      if (key === "id" || key === "params" || key === "param") names.set(node.name, newName(node.name));
      if (!isPropertyName(parent, key)) mentions.push(node);
    });
  })(copy);
  for (const node of mentions) node.name = names.get(node.name) ?? node.name;
  return copy;
}

export function copyFactories(program: t.Program, variables: Survey, facts: Facts): boolean {
  for (const variable of variables.values()) {
    const call = variable.isGlobal ? valueOf(variable) : undefined;
    if (!t.isCallExpression(call) || !t.isIdentifier(call.callee)) continue;
    const factory = variables.get(call.callee.name)!;
    const code = valueOf(factory);
    const calls = factory.reads.length;
    if (!t.isFunctionDeclaration(code) || calls < 2 || calls > MOST_COPIES) continue;
    if (!factory.reads.every(isCall) || methodsIn(code) < LEAST_METHODS) continue;
    const copy = renamedCopy(code, facts);
    call.callee.name = copy.id!.name;
    program.body.push(copy);
    return true;
  }
  return false;
}

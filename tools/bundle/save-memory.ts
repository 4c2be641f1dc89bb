// Trades speed for RAM. Code in flash is free, but each function that exists takes about six blocks.
import { template, types, type NodePath, type PluginObj } from "@babel/core";
import { transform } from "./lower.ts";
import type { Stage } from "./origin.ts";

type Declaration = NodePath<types.FunctionDeclaration>;

const usesOf = (declaration: Declaration): NodePath[] =>
  declaration.parentPath.scope.getBinding(declaration.node.id!.name)!.referencePaths;

const isCall = (use: NodePath): boolean => use.key === "callee" && use.parentPath!.isCallExpression();

function declarationsIn(block: NodePath<types.Program | types.BlockStatement>): Declaration[] {
  const statements = block.get("body") as NodePath[];
  return statements.filter(
    (each): each is Declaration =>
      each.isFunctionDeclaration() && !!block.scope.getBinding(each.node.id!.name)?.constant,
  );
}

/** Whether it hands out closures, as methods or by name, which then keep its scope alive. */
function isFactory(declaration: Declaration): boolean {
  let found = declarationsIn(declaration.get("body")).some((inner) => !usesOf(inner).every(isCall));
  types.traverseFast(declaration.node.body, (node) => {
    const value = types.isObjectProperty(node)
      ? node.value
      : types.isReturnStatement(node)
        ? node.argument
        : null;
    found ||= types.isObjectMethod(node) || types.isFunction(value);
  });
  return found;
}

/** Puts functions that are only ever called inside one that makes them on demand: `f(x)` becomes `make(2)(x)`. */
function makeOnDemand(block: NodePath<types.Program | types.BlockStatement>, functions: Declaration[]): void {
  const length = ({ node }: Declaration): number => node.end! - node.start!;
  // Espruino reads past the earlier cases at each call, so short ones go first.
  const called = functions.filter((each) => usesOf(each).every(isCall)).sort((a, b) => length(a) - length(b));
  if (called.length < 2) return;

  const make = block.scope.generateUid("make");
  const choice = block.scope.generateUid("choice");
  const cases = called.map((declaration, index) => {
    for (const use of usesOf(declaration)) {
      (use.parent as types.CallExpression).callee = template.expression.ast(`${make}(${index})`);
    }
    const made = { ...declaration.node, type: "FunctionExpression", id: null } as types.FunctionExpression;
    return types.switchCase(types.numericLiteral(index), [types.returnStatement(made)]);
  });
  const body = types.blockStatement([types.switchStatement(types.identifier(choice), cases)]);
  const moved = new Set<types.Node>(called.map(({ node }) => node));
  block.node.body = [
    types.functionDeclaration(types.identifier(make), [types.identifier(choice)], body),
    ...block.node.body.filter((statement) => !moved.has(statement)),
  ];
}

/** A factory stays where it is: made on demand, it would add a scope to each of its closures. */
const onDemand: PluginObj = {
  visitor: {
    Program(program) {
      const functions = declarationsIn(program).filter((each) => usesOf(each).length);
      const factories = functions.filter(isFactory);
      for (const factory of factories) makeOnDemand(factory.get("body"), declarationsIn(factory.get("body")));
      makeOnDemand(
        program,
        functions.filter((each) => !factories.includes(each)),
      );
    },
  },
};

export function saveMemory(stage: Stage): Promise<Stage> {
  return transform(stage, { plugins: [onDemand] });
}

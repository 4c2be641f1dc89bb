// Replaces an object that is made once, and only ever used as `object.field`, by a variable for each field.
import { types as t } from "@babel/core";
import {
  become,
  forEachChild,
  isFixed,
  isPlainFunction,
  isWritten,
  valueOf,
  type Facts,
  type Survey,
  type Use,
} from "./survey.ts";
import { declare } from "./unfold.ts";

type Fields = Map<string, t.Expression>;

function fieldsOf(node: t.Node | undefined, variables: Survey): Fields | undefined {
  if (!t.isObjectExpression(node)) return undefined;
  const fields: Fields = new Map();
  for (const property of node.properties) {
    if (!t.isObjectProperty(property) || !t.isIdentifier(property.key) || property.computed) return undefined;
    if (!isFixed(property.value, variables)) return undefined;
    const value = t.isIdentifier(property.value) ? valueOf(variables.get(property.value.name)) : undefined;
    if (t.isFunction(value) && !isPlainFunction(value)) return undefined;
    fields.set(property.key.name, property.value as t.Expression);
  }
  return fields;
}

/** The field that the use reads or assigns, if that is all it does. */
function fieldIn({ node, parent, grandparent }: Use): string | undefined {
  if (!t.isMemberExpression(parent) || parent.object !== node || parent.computed) return undefined;
  if (t.isUnaryExpression(grandparent, { operator: "delete" })) return undefined;
  const { name } = parent.property as t.Identifier;
  return name in Object.prototype ? undefined : name;
}

const isAssign = (node: t.Node | undefined): node is t.CallExpression =>
  t.isCallExpression(node) && t.matchesPattern(node.callee, "Object.assign");

const mayBeRewritten = ({ node, parent, grandparent }: Use): boolean =>
  isAssign(parent)
    ? parent.arguments[0] === node
    : t.isMemberExpression(parent, { computed: true }) && isWritten(parent, grandparent);

const literalOf = (fields: Fields): t.Expression =>
  t.objectExpression(
    [...fields].map(([name, value]) => t.objectProperty(t.identifier(name), t.cloneNode(value))),
  );

/** Turns `Object.assign(fresh, ...known)` into one object literal. */
export function mergeObjects(_program: t.Program, variables: Survey): boolean {
  function copiedFrom(source: t.Node, isTarget: boolean): Fields | undefined {
    if (!t.isIdentifier(source) || !isFixed(source, variables)) return undefined;
    const variable = variables.get(source.name);
    const fields = fieldsOf(valueOf(variable), variables);
    if (!fields || isTarget) return variable?.reads.length === 1 ? fields : undefined;
    const keepsItsFields = (use: Use): boolean =>
      isAssign(use.parent)
        ? use.parent.arguments[0] !== use.node
        : !!fieldIn(use) &&
          (fields.has(fieldIn(use)!) || !t.isAssignmentExpression(use.grandparent, { left: use.parent }));
    if (!variable!.reads.every(keepsItsFields)) return undefined;
    return new Map(
      [...fields.keys()].map((name) => [name, t.memberExpression(t.cloneNode(source), t.identifier(name))]),
    );
  }

  let changed = false;
  for (const variable of variables.values()) {
    const call = variable.isGlobal ? valueOf(variable) : undefined;
    if (!isAssign(call)) continue;
    const parts = call.arguments.map((each, index) => copiedFrom(each, !index));
    if (parts.includes(undefined)) continue;
    become(call, literalOf(new Map(parts.flatMap((fields) => [...fields!]))));
    changed = true;
  }
  return changed;
}

export function dissolveObjects(program: t.Program, variables: Survey, { newName }: Facts): boolean {
  let changed = false;
  program.body = program.body.flatMap((statement) => {
    if (!t.isVariableDeclaration(statement) || statement.declarations.length > 1) return statement;
    const variable = variables.get((statement.declarations[0].id as t.Identifier).name)!;
    const fields = fieldsOf(valueOf(variable), variables);
    if (!fields || !variable.reads.every(fieldIn)) return statement;

    const names = new Map<string, string>();
    for (const use of variable.reads) {
      const field = fieldIn(use)!;
      if (!names.has(field)) names.set(field, newName(field));
      become(use.parent, t.identifier(names.get(field)!));
    }
    changed = true;
    return [...names].map(([field, name]) => declare(name, fields.get(field)));
  });
  return changed;
}

/**
 * An object that is handed on must stay. Still, a field that no code assigns is known wherever it is read
 * directly, and one of our methods that nothing else asks for can go.
 */
export function bypassObjects(program: t.Program, variables: Survey, facts: Facts): boolean {
  const assigned = new Set(facts.foreignFields);
  const read = new Set(facts.foreignFields);
  (function visit(parent: t.Node): void {
    forEachChild(parent, (node) => {
      if (node.type === "StringLiteral") assigned.add(node.value);
      else if (node.type === "MemberExpression" && !node.computed)
        (isWritten(node, parent) ? assigned : read).add((node.property as t.Identifier).name);
      visit(node);
    });
  })(program);

  let changed = false;
  for (const variable of variables.values()) {
    const object = variable.isGlobal ? valueOf(variable) : undefined;
    const fields = fieldsOf(object, variables);
    if (!fields || variable.reads.some(mayBeRewritten)) continue;
    for (const use of variable.reads) {
      const field = fieldIn(use);
      if (!field || !fields.has(field) || assigned.has(field)) continue;
      become(use.parent, t.cloneNode(fields.get(field)!));
      changed = true;
    }
    for (const [field, value] of fields) {
      const isMethod = t.isIdentifier(value) && t.isFunction(valueOf(variables.get(value.name)));
      if (!isMethod || read.has(field) || !facts.internalFields.has(field)) continue;
      fields.delete(field);
      become(object!, literalOf(fields));
      changed = true;
    }
  }
  return changed;
}

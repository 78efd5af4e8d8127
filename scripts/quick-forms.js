// Node 20 runs three everyday forms too slowly. The compiler writes each in a way that means the same, so the source
// need not avoid them.
import ts from 'typescript';

function helper(method, body) {
  const text = `function __${method}(list, transform) {${body}\n    return items;\n}`;
  return [method, { name: `outfall:${method}`, scoped: false, text }];
}

const LIST_HELPERS = new Map([
  // `list.flatMap(f)` takes ten times as long as this loop.
  helper(
    'flatMap',
    `
    const items = [];
    for (let at = 0; at < list.length; at++) {
        const result = transform(list[at], at, list);
        if (!Array.isArray(result)) items.push(result);
        else for (let inner = 0; inner < result.length; inner++) items.push(result[inner]);
    }`,
  ),
  // `list.map(f)` makes another kind of array once it is optimised, so all that reads its results is compiled again.
  helper(
    'map',
    `
    const items = new Array(list.length);
    for (let at = 0; at < items.length; at++) items[at] = transform(list[at], at, list);`,
  ),
]);

function callsHelper(node) {
  if (!ts.isCallExpression(node) || ts.isOptionalChain(node) || node.arguments.length !== 1) return false;
  return ts.isPropertyAccessExpression(node.expression) && LIST_HELPERS.has(node.expression.name.text);
}

function withHelper({ expression: method, arguments: [transform] }, context) {
  const { factory } = context;
  context.requestEmitHelper(LIST_HELPERS.get(method.name.text));
  const name = factory.createIdentifier(`__${method.name.text}`);
  return factory.createCallExpression(name, undefined, [method.expression, transform]);
}

// `{ ...row, more }` gives each object that it makes a hidden class of its own, which also slows whatever reads it. A
// literal that starts by naming its prototype has no such fault.
function extendsACopy(node) {
  return ts.isObjectLiteralExpression(node) && node.properties.length > 1 && ts.isSpreadAssignment(node.properties[0]);
}

function withPrototype(literal, { factory }) {
  const usual = factory.createPropertyAccessExpression(factory.createIdentifier('Object'), 'prototype');
  const named = factory.createPropertyAssignment('__proto__', usual);
  return factory.updateObjectLiteralExpression(literal, [named, ...literal.properties]);
}

export function quickForms(context) {
  function visit(original) {
    const node = ts.visitEachChild(original, visit, context);
    if (callsHelper(node)) return withHelper(node, context);
    return extendsACopy(node) ? withPrototype(node, context) : node;
  }
  return (file) => ts.addEmitHelpers(visit(file), context.readEmitHelpers());
}

// Node 20 runs two everyday forms far too slowly. The compiler writes each in a way that means the same, so the source
// need not avoid them.
import ts from 'typescript';

// `list.flatMap(f)` takes ten times as long as this loop.
const FLAT_MAP = {
  name: 'outfall:flatMap',
  scoped: false,
  text: `function __flatMap(list, transform) {
    const items = [];
    for (let at = 0; at < list.length; at++) {
        const result = transform(list[at], at, list);
        if (!Array.isArray(result)) items.push(result);
        else for (let inner = 0; inner < result.length; inner++) items.push(result[inner]);
    }
    return items;
}`,
};

function isFlatMap(node) {
  if (!ts.isCallExpression(node) || ts.isOptionalChain(node) || node.arguments.length !== 1) return false;
  return ts.isPropertyAccessExpression(node.expression) && node.expression.name.text === 'flatMap';
}

function withFlatMapHelper({ expression: method, arguments: [transform] }, context) {
  const { factory } = context;
  context.requestEmitHelper(FLAT_MAP);
  return factory.createCallExpression(factory.createIdentifier('__flatMap'), undefined, [method.expression, transform]);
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
    if (isFlatMap(node)) return withFlatMapHelper(node, context);
    return extendsACopy(node) ? withPrototype(node, context) : node;
  }
  return (file) => ts.addEmitHelpers(visit(file), context.readEmitHelpers());
}

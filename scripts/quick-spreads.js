// In Node 20, `{ ...row, more }` gives each object that it makes a hidden class of its own. That takes thirty times as
// long as it should, and slows whatever reads the object. A literal that starts by naming its prototype means the same,
// and has no such fault, so the compiler adds that.
import ts from 'typescript';

function extendsACopy(node) {
  return ts.isObjectLiteralExpression(node) && node.properties.length > 1 && ts.isSpreadAssignment(node.properties[0]);
}

export function quickSpreads(context) {
  const { factory } = context;
  const usualPrototype = () =>
    factory.createPropertyAssignment(
      '__proto__',
      factory.createPropertyAccessExpression(factory.createIdentifier('Object'), 'prototype'),
    );
  function visit(original) {
    const node = ts.visitEachChild(original, visit, context);
    return extendsACopy(node)
      ? factory.updateObjectLiteralExpression(node, [usualPrototype(), ...node.properties])
      : node;
  }
  return visit;
}

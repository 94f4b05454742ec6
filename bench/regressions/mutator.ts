import ts from "typescript";
import { type Regression, type SourceName, textOf } from "./patch";

// Mechanical mutations of JavaScript, with the usual operators of mutation testing.

const { SyntaxKind } = ts;

const OPERATORS = new Map([
  ["<", "<="],
  ["<=", "<"],
  [">", ">="],
  [">=", ">"],
  ["+", "-"],
  ["-", "+"],
  ["&&", "||"],
  ["||", "&&"],
  ["===", "!=="],
  ["!==", "==="],
  ["|", "&"],
]);

/** What the node can become, each with the part that is replaced. */
function* mutationsOf(node: ts.Node): Generator<[what: string, replaced: ts.Node, text: string]> {
  if (ts.isIfStatement(node)) yield ["condition never holds", node.expression, "false"];
  if (ts.isConditionalExpression(node))
    yield ["condition negated", node.condition, `!(${node.condition.getText()})`];
  if (ts.isBinaryExpression(node)) {
    const operator = node.operatorToken.getText();
    if (OPERATORS.has(operator))
      yield [`${operator} becomes ${OPERATORS.get(operator)}`, node.operatorToken, OPERATORS.get(operator)!];
  }
  if (ts.isExpressionStatement(node) && !node.getText().includes("=>"))
    yield ["statement dropped", node, ";"];
  if (node.kind === SyntaxKind.TrueKeyword) yield ["true becomes false", node, "false"];
  if (node.kind === SyntaxKind.FalseKeyword) yield ["false becomes true", node, "true"];
  if (ts.isNumericLiteral(node) && Number(node.text) <= 1)
    yield ["number raised", node, String(Number(node.text) + 1)];
  if (ts.isStringLiteral(node) && /^E[A-Z]+$/.test(node.text)) yield ["errno becomes EIO", node, '"EIO"'];
}

/** Every mutation inside a function of the source, in the order of its text. */
export function mutationsIn(source: SourceName): Regression[] {
  const file = ts.createSourceFile(source, textOf(source), ts.ScriptTarget.Latest, true);
  const found: Regression[] = [];
  function visit(node: ts.Node, isInFunction: boolean): void {
    // The compiler wraps imported functions as `(0, f)`, whose zero means nothing.
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === SyntaxKind.CommaToken) return;
    for (const [what, replaced, text] of isInFunction ? mutationsOf(node) : []) {
      const [start, end] = [replaced.getStart(), replaced.end];
      const { line, character } = file.getLineAndCharacterOfPosition(start);
      found.push({ name: `${source}:${line + 1}:${character + 1} ${what}`, source, start, end, text });
    }
    ts.forEachChild(node, (child) => visit(child, isInFunction || ts.isFunctionLike(node)));
  }
  visit(file, false);
  return found;
}

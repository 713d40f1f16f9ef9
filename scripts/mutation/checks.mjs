// Finds the checks in a source file by their shape, and makes each one removable at run time:
// `isCheckRemoved(id)` is asked only where removing that check would make a difference.
import ts from "typescript";

const { AmpersandAmpersandToken: AND, BarBarToken: OR, ExclamationToken: NOT } = ts.SyntaxKind;
/** Functions that are called for nothing but their refusals. */
const CHECKING_CALL = /^(check[A-Z]\w*|closeReader)$/;
/** Functions whose result is a verdict on the input. */
const VERDICT_FUNCTION = /^(isSound|isForm$|isChainInBounds$)/;
/** Functions whose arguments, from this position on, are upper bounds. */
const FIRST_BOUND = { varint: 0, integers: 0, readVarints: 1, fieldsOf: 2, recordsOf: 2 };
const BOUND_OPTION = /^maxOutputLength$/;
/** Functions that write, in files that also read. */
const WRITING_FUNCTION = /^(encode|write|frame)[A-Z]|Writer$|Builder$|Tokenizer$/;

function calleeOf(node) {
  return ts.isCallExpression(node) ? node.expression.getText().split(".").at(-1) : "";
}

function isRefusal(statement) {
  if (statement === undefined) return false;
  if (ts.isBlock(statement)) return isRefusal(statement.statements.at(-1));
  return (
    ts.isThrowStatement(statement) ||
    (ts.isExpressionStatement(statement) && calleeOf(statement.expression) === "refuse")
  );
}

function statementAfter(statement) {
  const siblings = statement.parent.statements ?? [];
  return siblings[siblings.indexOf(statement) + 1];
}

function isLoopBeforeRefusal(node) {
  return node !== undefined && ts.isForStatement(node) && isRefusal(statementAfter(node));
}

/** The condition that a local constant names, if it is a compound one. */
function definitionOf(identifier) {
  for (let scope = identifier.parent; scope; scope = scope.parent) {
    const declarations = (scope.statements ?? []).flatMap((statement) => statement.declarationList?.declarations ?? []);
    const value = declarations.find(({ name }) => name.getText() === identifier.text)?.initializer;
    if (value)
      return ts.isConditionalExpression(value) || [AND, OR].includes(value.operatorToken?.kind) ? value : undefined;
  }
  return undefined;
}

/** Each check is a node, what is done to it, and the text to put around it, given the question to ask. */
function findChecks(source, isKernel) {
  const checks = [];
  const add = (node, change, wrap) => {
    if (!checks.some((check) => check.node === node && check.change === change)) checks.push({ node, change, wrap });
  };
  const unbounded = isKernel ? "i32.MAX_VALUE" : "Number.MAX_SAFE_INTEGER";
  const addBound = (node, none = unbounded) => add(node, "unbounded", (asked) => [`(${asked} ? ${none} : `, ")"]);

  /** `forced` is the value with which this part of a condition has no say. */
  function addCondition(node, forced) {
    if (ts.isParenthesizedExpression(node)) return addCondition(node.expression, forced);
    if (node.operator === NOT) return addCondition(node.operand, !forced);
    const definition = ts.isIdentifier(node) && definitionOf(node);
    if (definition) return addCondition(definition, forced);
    if (ts.isConditionalExpression(node)) {
      for (const branch of [node.whenTrue, node.whenFalse]) addCondition(branch, forced);
      return;
    }
    const operator = node.operatorToken?.kind;
    if (operator !== (forced ? AND : OR))
      add(node, String(forced), (asked) => ["((", forced ? `) || ${asked})` : `) && !${asked})`]);
    for (const side of ts.isBinaryExpression(node) ? [node.left, node.right] : []) {
      if (operator === AND || operator === OR) addCondition(side, operator === AND);
      else if (calleeOf(side) === "min") for (const bound of side.arguments) addBound(bound);
    }
  }

  function visit(node) {
    const isDeclaration = ts.isFunctionDeclaration(node) || ts.isClassDeclaration(node);
    if (isDeclaration && WRITING_FUNCTION.test(node.name.text)) return;
    if (ts.isIfStatement(node)) {
      const { expression, thenStatement } = node;
      if (isRefusal(thenStatement)) addCondition(expression, false);
      else if (ts.isReturnStatement(thenStatement) && isRefusal(statementAfter(node))) addCondition(expression, true);
      else if (ts.isBreakStatement(thenStatement) && isLoopBeforeRefusal(node.parent.parent))
        addCondition(expression, false);
    }
    if (isLoopBeforeRefusal(node) && node.condition) addCondition(node.condition, true);
    if (ts.isReturnStatement(node) && VERDICT_FUNCTION.test(node.parent.parent.name?.text ?? ""))
      addCondition(node.expression, true);
    if (ts.isExpressionStatement(node) && CHECKING_CALL.test(calleeOf(node.expression)))
      add(node, "skipped", (asked) => [`{ if (!${asked}) `, " }"]);
    if (ts.isTryStatement(node) && isRefusal(node.catchClause?.block))
      add(node.tryBlock, "uncaught", (asked) => ["{ try ", ` catch (raw) { if (${asked}) return raw; throw raw; } }`]);
    if (Object.hasOwn(FIRST_BOUND, calleeOf(node)) && !isWriterCall(node))
      for (const bound of node.arguments.slice(FIRST_BOUND[calleeOf(node)]))
        for (const each of calleeOf(bound) === "min" ? bound.arguments : [bound])
          addBound(each, calleeOf(node) === "varint" ? unbounded : "Infinity");
    if (ts.isPropertyAssignment(node) && BOUND_OPTION.test(node.name.getText()))
      addBound(node.initializer, "undefined");
    ts.forEachChild(node, visit);
  }

  visit(source);
  return checks;
}

/** A reader's `varint` takes a limit, which names a constant or the bytes that remain; a writer's takes a value. */
function isWriterCall(call) {
  return calleeOf(call) === "varint" && !/\bMAX_|\.remaining$/.test(call.arguments[0]?.getText() ?? "");
}

/** Returns the new text, and a description of each check. Their ids count up from `firstId`. */
export function makeChecksRemovable(path, text, firstId, isKernel) {
  const source = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
  const checks = findChecks(source, isKernel);
  // An outer node is found before those within it, and so opens first and closes last.
  const insertions = checks.flatMap(({ node, wrap }, index) => {
    const [before, after] = wrap(`isCheckRemoved(${firstId + index})`);
    return [
      { at: node.getStart(), order: index, text: before },
      { at: node.getEnd(), order: -index - 1, text: after },
    ];
  });
  let changed = text;
  for (const { at, text } of insertions.sort((first, second) => second.at - first.at || second.order - first.order))
    changed = changed.slice(0, at) + text + changed.slice(at);
  if (isKernel && checks.length > 0)
    changed += '\n@external("mutation", "isCheckRemoved")\ndeclare function isCheckRemoved(id: i32): bool;\n';
  const descriptions = checks.map(({ node, change }) => ({
    place: `${path}:${source.getLineAndCharacterOfPosition(node.getStart()).line + 1}`,
    name: `${node.getText().replace(/\s+/g, " ").slice(0, 100)} => ${change}`,
  }));
  return { text: changed, descriptions };
}

// Checks that imports point down the layers. Their order is stated once, in the table in docs/architecture.md.
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import ts from "typescript";

const NODE_GLOBALS = ["Buffer", "process", "require", "setImmediate", "__dirname"];
const FILE_SYSTEM = /^(node:)?fs($|\/)/;

/** Each layer is a list of the files and folders in one row of the table. */
function readLayers() {
  const [, section] = /^## Layers$(.*?)^## /ms.exec(readFileSync("docs/architecture.md", "utf8"));
  const firstCells = [...section.matchAll(/^\| (`[^|]+)\|/gm)].map(([, cell]) => cell);
  return firstCells.map((cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, path]) => path.replace(/\.ts$/, "")));
}

const layers = readLayers();

function depthOf(path) {
  const module = path.replace(/\.ts$/, "");
  return layers.findIndex((layer) =>
    layer.some((part) => (part.endsWith("/") ? module.startsWith(part) : module === part)),
  );
}

/** Types do not count, as they are gone when the code runs. */
function nodeGlobalsIn(path, text) {
  const used = new Set();
  const imported = new Set();
  const visit = (node) => {
    if (ts.isImportSpecifier(node)) imported.add(node.name.text);
    else if (ts.isIdentifier(node) && !(ts.isPropertyAccessExpression(node.parent) && node.parent.name === node))
      used.add(node.text);
    else if (!ts.isTypeNode(node)) ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true));
  return NODE_GLOBALS.filter((name) => used.has(name) && !imported.has(name));
}

function* faultsOf(path) {
  const depth = depthOf(path);
  if (depth < 0) return yield "is in no layer";
  const text = readFileSync(path, "utf8");
  const isPortable = depth > depthOf("src/files/") && !path.startsWith("src/platform/");
  const mayUseFiles = path.startsWith("src/files/") || path.startsWith("src/cli/");
  for (const { fileName: name } of ts.preProcessFile(text).importedFiles) {
    if (name.startsWith(".") && depthOf(posix.join(posix.dirname(path), name)) < depth)
      yield `imports ${name}, from a layer above it`;
    else if (isPortable && isBuiltin(name)) yield `imports ${name}; reach Node through src/platform`;
    else if (!mayUseFiles && FILE_SYSTEM.test(name)) yield `imports ${name}; reach files through src/files`;
  }
  for (const name of isPortable ? nodeGlobalsIn(path, text) : []) yield `uses ${name}; reach Node through src/platform`;
}

for (const name of readdirSync("src", { recursive: true })) {
  const path = `src/${name.replaceAll("\\", "/")}`;
  if (!path.endsWith(".ts") || path.startsWith("src/generated/")) continue;
  for (const fault of faultsOf(path)) {
    console.error(`${path} ${fault}. See "Layers" in docs/architecture.md.`);
    process.exitCode = 1;
  }
}

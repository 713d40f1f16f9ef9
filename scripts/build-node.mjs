// Bundles the command and the library for Node. Each entry point is one file, as a process starts faster on one.
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { crc32 } from "node:zlib";
import { build } from "esbuild";
import { licenceComments } from "./licences.mjs";

const require = createRequire(import.meta.url);
const manifest = JSON.parse(readFileSync("package.json", "utf8"));

const COMMON = {
  bundle: true,
  platform: "node",
  target: "node20",
  metafile: true,
  // Lazy imports become `require` calls, which spares the start of the ES module loader.
  supported: { "dynamic-import": false },
  define: { PACKAGE_VERSION: JSON.stringify(manifest.version) },
};
const DEPENDENCIES_OUTSIDE = { external: Object.keys(manifest.dependencies) };
const STARTED_OFTEN = { minify: !process.env.KEEP_NAMES };

/** Node 20.15 and 22.2 lack `getBuiltinModule`. Where the import is stubbed, only a default one still links. */
const BUILTIN_LOADER = `import nodeModule from "node:module";
export const loadBuiltin = process.getBuiltinModule ?? nodeModule.createRequire(process.execPath);`;

/** Leaves a bundler nothing to get wrong: an ES module has no `require`, and Vite's library mode stubs imports. */
const builtinsAtRunTime = {
  name: "builtins-at-run-time",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, namespace }) => {
      if (namespace === "loader") return { path, external: true };
      if (namespace === "builtin") return { path, namespace: "loader" };
      return isBuiltin(path) ? { path: path.replace(/^node:/, ""), namespace: "builtin" } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: "loader" }, () => ({ contents: BUILTIN_LOADER }));
    bundler.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = require("builtins").loadBuiltin("node:${path}");`,
    }));
  },
};

function embeddedWorker(source) {
  const contents = `export const WORKER_SCRIPT = ${JSON.stringify({ pathOrSource: source, isSource: true })};`;
  return {
    name: "embedded-worker",
    setup: (bundler) => bundler.onLoad({ filter: /threads[\\/]worker-script\.ts$/ }, () => ({ contents })),
  };
}

async function bundle(entry, outfile, options) {
  const { metafile } = await build({ ...COMMON, entryPoints: [entry], outfile, ...options });
  appendFileSync(outfile, licenceComments(Object.values(metafile.outputs)[0]));
}

/** It runs as a script, where it can find no package and names at the top would be globals. It starts no threads. */
async function workerSource() {
  const options = { entryPoints: ["src/worker.ts"], format: "iife", write: false, plugins: [embeddedWorker("")] };
  const { outputFiles, metafile } = await build({ ...COMMON, ...STARTED_OFTEN, ...options });
  return outputFiles[0].text + licenceComments(Object.values(metafile.outputs)[0]);
}

/** Writes `dist/NAME.js`, which runs `dist/NAME-code.js` through the cache of compiled code. */
async function writeLauncher(name, namesToSave) {
  const pathOf = (other) => `join(__dirname, "${other}-code.js")`;
  const contents = `import { join } from "node:path";
    import { runBundle } from "./src/cli/code-cache";
    runBundle(${pathOf(name)}, [${namesToSave.map(pathOf)}]);`;
  await build({ ...COMMON, ...STARTED_OFTEN, stdin: { contents, resolveDir: "." }, outfile: `dist/${name}.js` });
}

async function buildCommand() {
  const options = { ...STARTED_OFTEN, ...DEPENDENCIES_OUTSIDE };
  await bundle("src/worker.ts", "dist/worker-code.js", options);
  // Every call needs the argument parser, so it is bundled.
  const alias = { "yargs-parser": require.resolve("yargs-parser") };
  // The worker's code is saved when the command's is not in the cache, so a new worker must make a new command.
  const footer = { js: `// With the worker ${crc32(readFileSync("dist/worker-code.js"))}.` };
  await bundle("src/cli/main.ts", "dist/cli-code.js", { ...options, alias, footer });
  await writeLauncher("worker", []);
  await writeLauncher("cli", ["worker", "cli"]);
}

export async function buildNode() {
  await buildCommand();
  const worker = embeddedWorker(await workerSource());
  await bundle("src/index.ts", "dist/index.js", { ...DEPENDENCIES_OUTSIDE, plugins: [worker] });
  // `import` gets the same objects as `require`, so that `instanceof` works across both.
  const names = Object.keys(require("../dist/index.js")).join(", ");
  writeFileSync("dist/index.mjs", `export { ${names} } from "./index.js";\n`);
  // Bundlers take this one for both, by the condition "module", which Node ignores.
  await bundle("src/index.ts", "dist/for-bundlers.mjs", { format: "esm", plugins: [worker, builtinsAtRunTime] });
}

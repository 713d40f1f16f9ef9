// Builds dist/. With --if-stale it does nothing when dist/ is newer than all that it is built from.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve, sep } from "node:path";

const require = createRequire(import.meta.url);
const LAST_OUTPUT = "dist/index.d.mts";

function isStale() {
  const builtAt = statSync(LAST_OUTPUT, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const inputs = ["src", "scripts"].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
  );
  return ["package.json", ...inputs].some((path) => statSync(path).mtimeMs > builtAt);
}

/** Keeps only the declaration files that the public ones import. */
function pruneDeclarations() {
  const needed = new Set([resolve("dist/types/index.d.ts")]);
  for (const file of needed) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g))
      needed.add(resolve(dirname(file), `${path}.d.ts`));
  }
  for (const name of readdirSync("dist/types", { recursive: true })) {
    const path = resolve("dist/types", name);
    if (![...needed].some((file) => file === path || file.startsWith(path + sep)))
      rmSync(path, { recursive: true, force: true });
  }
}

async function build() {
  const { buildKernel } = await import("./build-kernel.mjs");
  const esbuild = await import("esbuild");
  rmSync("dist", { recursive: true, force: true });
  await buildKernel();
  const manifest = JSON.parse(readFileSync("package.json", "utf8"));
  // Each entry point is one file, as a process starts faster on one than on many.
  const options = {
    outdir: "dist",
    bundle: true,
    platform: "node",
    target: "node20",
    external: Object.keys(manifest.dependencies),
    // Lazy imports become `require` calls, which spares the start of the ES module loader.
    supported: { "dynamic-import": false },
    define: { PACKAGE_VERSION: JSON.stringify(manifest.version) },
  };
  await esbuild.build({ ...options, entryPoints: { index: "src/index.ts" } });
  const startedOften = { ...options, minify: !process.env.KEEP_NAMES };
  await esbuild.build({ ...startedOften, entryPoints: { worker: "src/worker.ts" } });
  // Every call needs the argument parser, so it is bundled, and its licence with it.
  const parser = require.resolve("yargs-parser");
  const licence = readFileSync(resolve(dirname(parser), "../LICENSE.txt"), "utf8");
  await esbuild.build({
    ...startedOften,
    entryPoints: { cli: "src/cli/main.ts" },
    alias: { "yargs-parser": parser },
    footer: { js: `/* This file includes yargs-parser.\n\n${licence}*/` },
  });
  execFileSync(process.execPath, [require.resolve("typescript/bin/tsc")], { stdio: "inherit" });
  pruneDeclarations();
  // `import` gets the same objects as `require`, so that `instanceof` works across both.
  const names = Object.keys(require("../dist/index.js")).join(", ");
  writeFileSync("dist/index.mjs", `export { ${names} } from "./index.js";\n`);
  writeFileSync(LAST_OUTPUT, 'export * from "./types/index.js";\n');
}

if (!process.argv.includes("--if-stale") || isStale()) await build();

// Builds dist/. With --if-stale it does nothing when dist/ is newer than all that it is built from.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const LAST_OUTPUT = "dist/index.d.mts";

function isStale() {
  const builtAt = statSync(LAST_OUTPUT, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const inputs = ["src", "scripts"].flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`));
  return ["package.json", ...inputs].some((path) => statSync(path).mtimeMs > builtAt);
}

async function build() {
  const { buildKernel } = await import("./build-kernel.mjs");
  const esbuild = await import("esbuild");
  rmSync("dist", { recursive: true, force: true });
  await buildKernel();
  // Each entry point is one file, as a process starts faster on one than on many.
  await esbuild.build({
    entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts", worker: "src/jobs/threads/worker.ts" },
    outdir: "dist",
    bundle: true,
    platform: "node",
    target: "node20",
    packages: "external",
    minifyWhitespace: !process.env.KERNEL_NAMES,
    // Lazy imports become `require` calls, which spares the start of the ES module loader.
    supported: { "dynamic-import": false },
    define: { PACKAGE_VERSION: JSON.stringify(JSON.parse(readFileSync("package.json", "utf8")).version) },
  });
  execFileSync(process.execPath, [require.resolve("typescript/bin/tsc")], { stdio: "inherit" });
  // `import` gets the same objects as `require`, so that `instanceof` works across both.
  const names = Object.keys(require("../dist/index.js")).join(", ");
  writeFileSync("dist/index.mjs", `export { ${names} } from "./index.js";\n`);
  writeFileSync(LAST_OUTPUT, 'export * from "./types/index.js";\n');
}

if (!process.argv.includes("--if-stale") || isStale()) await build();

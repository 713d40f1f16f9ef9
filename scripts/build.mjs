// Builds dist/. With --if-stale it does nothing when dist/ is newer than all that it is built from.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve, sep } from "node:path";
import { installToolsIfGlobal } from "./global-install.mjs";

const require = createRequire(import.meta.url);
const LAST_OUTPUT = "dist/index.d.mts";

function isStale() {
  const builtAt = statSync(LAST_OUTPUT, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const inputs = ["src", "scripts"].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
  );
  return ["package.json", ...inputs].some((path) => statSync(path).mtimeMs > builtAt);
}

/** Writes the declaration files of a project, and keeps only those that its entry's imports. */
function declare(project, entry) {
  execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), "-p", project], { stdio: "inherit" });
  const folder = dirname(entry);
  const needed = new Set([resolve(entry)]);
  for (const file of needed) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g))
      needed.add(resolve(dirname(file), `${path}.d.ts`));
  }
  for (const name of readdirSync(folder, { recursive: true })) {
    const path = resolve(folder, name);
    if (![...needed].some((file) => file === path || file.startsWith(path + sep)))
      rmSync(path, { recursive: true, force: true });
  }
}

async function build() {
  installToolsIfGlobal();
  const { buildKernel } = await import("./build-kernel.mjs");
  const { buildNode } = await import("./build-node.mjs");
  const { buildManPage } = await import("./build-man-page.mjs");
  const { buildWeb } = await import("./build-web.mjs");
  const { buildViewer } = await import("./build-viewer.mjs");
  rmSync("dist", { recursive: true, force: true });
  await buildKernel();
  await buildNode();
  await buildManPage();
  await buildWeb();
  await buildViewer();
  declare("tsconfig.json", "dist/types/index.d.ts");
  declare("tsconfig.web.json", "dist/web/types/web.d.ts");
  writeFileSync("dist/web/index.d.mts", 'export * from "./types/web.js";\n');
  writeFileSync(LAST_OUTPUT, 'export * from "./types/index.js";\n');
}

if (!process.argv.includes("--if-stale") || isStale()) await build();

// The Node entry inside an application's bundle, which then runs where there is no node_modules.

import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { jsonRecords, ROOT } from "../support/data";
import { sandbox, under } from "../support/sandbox";

/** Uses all that the library loads late: threads, globs, patterns, ignore files, hashes, tar and `vm`. */
const WORK = `
async function work() {
  let workers = 0;
  process.on("worker", (worker) => worker.once("message", () => workers++));
  const warnings = [];
  const options = { threads: 2, onWarning: ({ code }) => warnings.push(code) };
  const packed = await hcz.packDirectory("dir", { ...options, gitignore: true, exclude: ["*.{tmp,bak}"] });
  const verified = await hcz.verifyFiles("d*.hcza", options);
  const tar = [];
  await hcz.decompressFiles("dir.hcza", { toTar: true, write: (bytes) => void tar.push(Buffer.from(bytes)) });
  const input = (async function* () { yield* tar; })();
  await hcz.packDirectory("-", { ...options, input, output: "again.hcza" });
  await hcz.decompressFiles("again.hcza", { ...options, output: "out" });
  const matches = [];
  await hcz.searchFiles("(?<=a )needle", "dir.hcza", { regex: true, onMatch: (match) => matches.push(match) });
  let error;
  try { hcz.decompress(new Uint8Array(9)); } catch (thrown) { error = thrown; }
  console.log(JSON.stringify({
    files: [packed.totals.files, verified.totals.files],
    hadWorkers: workers > 0,
    warnings,
    matches: matches.length,
    error: error instanceof other.ArchiverError && error.name + " " + error.code,
  }));
}
work();`;
const OUTCOME = {
  files: [1502, 1502],
  hadWorkers: true,
  warnings: [],
  matches: 1,
  error: "ArchiverError UNKNOWN_FORMAT",
};

/** Each also gets the library the other way, which must give the same objects. */
const APPLICATIONS = {
  "import.mjs": `import * as hcz from "hcz-archiver"; import other from "./other.cjs"; ${WORK}`,
  "require.cjs": `const hcz = require("hcz-archiver"), other = require("./other.cjs"); ${WORK}`,
  "other.cjs": 'exports.ArchiverError = require("hcz-archiver").ArchiverError;',
};
const INPUT = under("dir", {
  ...jsonRecords(1500, 1),
  ".gitignore": "*.log\n",
  "notes.txt": "a needle\n",
  "ignored.log": "a needle\n",
  "excluded.tmp": "a needle\n",
});

/** A copy, as Vite treats a linked package as the application's own source. */
function installed(files = {}) {
  const box = sandbox({ ...under("app", { "package.json": "{}", ...APPLICATIONS, ...files }), ...INPUT });
  const folder = box.path("app/node_modules/hcz-archiver");
  for (const part of ["package.json", "dist"]) fs.cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  fs.symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return box;
}

function expectToWork({ ok }, command) {
  const { stdout, stderr } = ok(command);
  expect([JSON.parse(stdout), stderr]).toEqual([OUTCOME, ""]);
  ok("diff -r -x ignored.log -x excluded.tmp dir out");
}

/** Gives what the bundler printed. */
function expectBundleToWork(box, bundling, node = "node") {
  const { stderr } = box.ok(`cd app; PATH='${ROOT}/node_modules/.bin':$PATH; ${bundling}; mv dist ..; rm -r ../app`);
  const [bundle] = fs.readdirSync(box.path("dist"));
  for (const path of ["dist/worker.js", "worker.js"]) box.write(path, 'require("fs").writeFileSync("foreign", "");');
  expectToWork(box, `${node} dist/${bundle}`);
  expect(box.exists("foreign")).toBe(false);
  return stderr;
}

function esbuild(entry, format, flags = "") {
  const outfile = `dist/app.${format === "esm" ? "mjs" : "cjs"}`;
  return `esbuild ${entry} --bundle --platform=node --format=${format} --outfile=${outfile} --log-level=warning ${flags}`;
}

test.each([
  ["import.mjs", "esm", ""],
  ["import.mjs", "cjs", "--minify"],
  ["require.cjs", "esm", "--minify"],
  ["require.cjs", "cjs", ""],
  // Any condition turns "module" off, so this is what a bundler that does not know it gets.
  ["import.mjs", "cjs", "--conditions=other"],
])("esbuild bundles %s as %s %s", (entry, format, flags) => {
  expect(expectBundleToWork(installed(), esbuild(entry, format, flags))).toBe("");
});

test.each([
  ["a server from import", { ssr: { noExternal: true }, build: { ssr: "import.mjs" } }],
  ["a server from require", { ssr: { noExternal: ["hcz-archiver"] }, build: { ssr: "require.cjs", minify: true } }],
  ["an ES library", { build: { lib: { entry: "import.mjs", formats: ["es"] } } }],
  ["a CommonJS library", { build: { lib: { entry: "require.cjs", formats: ["cjs"] } } }],
])("Vite bundles %s", (_name, config) => {
  expectBundleToWork(installed({ "vite.config.mjs": `export default ${JSON.stringify(config)};` }), "vite build");
});

test("an ES module bundle works on a Node without getBuiltinModule", () => {
  const box = installed();
  box.write("older.cjs", "delete process.getBuiltinModule;");
  expectBundleToWork(box, esbuild("import.mjs", "esm"), "node --require ./older.cjs");
});

test("unbundled, import and require give the same objects", () => {
  expectToWork(installed(), "node app/import.mjs");
});

test("a minified bundle keeps the licences of the packages inside the library", () => {
  const { ok, read } = installed();
  ok(`cd app; '${ROOT}'/node_modules/.bin/${esbuild("import.mjs", "esm", "--minify")}`);
  for (const name of ["ignore", "tar-stream"])
    expect(read("app/dist/app.mjs").split(`This file includes ${name}.`)[1]?.slice(0, 400)).toContain("Copyright");
});

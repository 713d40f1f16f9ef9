// Removes each check in the readers in turn, in a scratch copy, and lists those that no test misses.
// Fails if one of them is not explained in mutation/redundant.mjs. Run it from the project's root:
//
//   node scripts/mutate-readers.mjs [--only=TEXT]... [TEST_FILE...]
//
// `--only` keeps the checks whose place or code has one of those texts. A crash or a hang counts as caught.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { makeChecksRemovable } from "./mutation/checks.mjs";
import { REDUNDANT_CHECKS } from "./mutation/redundant.mjs";

const READERS =
  /^src\/(kernel\/|format\/|codebook\/(file|parted-file|selector)|core\/(bytes|tail-parity)|codecs\/(general|delta|word))/;
const WRITERS = /(writer|builder|encoder)\.ts$/;
const QUICK_TESTS = /\/(rejection(-\w+)?|out-of-range-times|search-filter)\.test\.ts$/;
const COPIED = ["src", "test", "scripts", "bench", "examples", "package.json"];
const BUNDLE = "tests.mjs";
const HANG_MILLISECONDS = 10_000;

function filesUnder(folder) {
  return readdirSync(folder, { recursive: true })
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .sort();
}

function instrumentReaders() {
  const checks = [];
  for (const path of filesUnder("src")) {
    if (!path.endsWith(".ts") || !READERS.test(path) || WRITERS.test(path)) continue;
    const isKernel = path.startsWith("src/kernel/");
    const { text, descriptions } = makeChecksRemovable(path, readFileSync(path, "utf8"), checks.length, isKernel);
    writeFileSync(path, text);
    checks.push(...descriptions);
  }
  return checks.map((check, id) => ({ ...check, id }));
}

function buildUnoptimizedKernel() {
  const script = "scripts/build-kernel.mjs";
  const unoptimized = readFileSync(script, "utf8").replace(/("--optimizeLevel", )"\d"/, '$1"0"');
  writeFileSync(script, `${unoptimized}\nawait buildKernel();\n`);
  execFileSync(process.execPath, [script], { stdio: "inherit" });
}

function bundleTests(testFiles) {
  const quickVitest = join(import.meta.dirname, "mutation/quick-vitest.mjs");
  const setup = (bundler) => {
    bundler.onResolve({ filter: /^vitest$/ }, () => ({ path: quickVitest }));
    bundler.onResolve({ filter: /^real-vitest$/ }, () => ({ path: "vitest", external: true }));
    bundler.onLoad({ filter: /[\\/]test[\\/].*\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll("import.meta.dirname", JSON.stringify(dirname(path))),
      loader: "ts",
    }));
  };
  const imports = testFiles.map((path) => `import "./${path}";`).join("");
  return build({
    stdin: { contents: `import { runTests } from "vitest"; ${imports} await runTests();`, resolveDir: resolve() },
    absWorkingDir: resolve(),
    outfile: BUNDLE,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    define: { "import.meta.env": "{}", __dirname: '"."' },
    plugins: [{ name: "quick-vitest", setup }],
  });
}

/** Runs only the tests in which the check had a say, the quickest first. */
function isCaught({ id }, survey) {
  const tests = survey.filter(({ reached }) => reached.includes(id));
  if (tests.length === 0) return false;
  const timeout = Math.ceil(tests.reduce((sum, { milliseconds }) => sum + 3 * milliseconds, HANG_MILLISECONDS));
  const numbers = tests.map(({ number }) => number);
  const options = { stdio: "ignore", timeout, killSignal: "SIGKILL" };
  return spawnSync(process.execPath, [BUNDLE, id, ...numbers], options).status !== 0;
}

async function mutate(only, testFiles) {
  const checks = instrumentReaders().filter(({ place, name }) =>
    only.some((text) => `${place} ${name}`.includes(text)),
  );
  buildUnoptimizedKernel();
  await bundleTests(testFiles);
  execFileSync(process.execPath, [BUNDLE], { stdio: "inherit" });
  const survey = JSON.parse(readFileSync("survey.json", "utf8"));
  survey.sort((first, second) => first.milliseconds - second.milliseconds);
  const counts = { caught: 0, redundant: 0, SURVIVED: 0 };
  for (const check of checks) {
    const excuse = REDUNDANT_CHECKS.find(([pattern]) => pattern.test(`${check.place} ${check.name}`));
    const verdict = isCaught(check, survey) ? "caught" : excuse ? "redundant" : "SURVIVED";
    counts[verdict]++;
    if (verdict !== "caught") console.log(`${verdict} ${check.place} ${check.name}${excuse ? `\n  ${excuse[1]}` : ""}`);
  }
  console.log(
    `${checks.length} mutants: ${counts.caught} caught, ${counts.redundant} redundant, ${counts.SURVIVED} survived`,
  );
  return checks.length > 0 && counts.SURVIVED === 0;
}

const { values, positionals } = parseArgs({
  options: { only: { type: "string", multiple: true, default: [""] } },
  allowPositionals: true,
});
const root = resolve();
const scratch = mkdtempSync(join(tmpdir(), "mutate-readers-"));
try {
  for (const name of COPIED)
    cpSync(name, join(scratch, name), { recursive: true, filter: (path) => !path.endsWith(".cache") });
  symlinkSync(resolve("node_modules"), join(scratch, "node_modules"), "junction");
  process.chdir(scratch);
  const testFiles = positionals.length > 0 ? positionals : filesUnder("test").filter((path) => QUICK_TESTS.test(path));
  process.exitCode = (await mutate(values.only, testFiles)) ? 0 : 1;
} finally {
  process.chdir(root);
  rmSync(scratch, { recursive: true, force: true });
}

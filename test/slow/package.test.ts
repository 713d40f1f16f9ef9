// The package as a user gets it, and the commands that the README shows. These need the npm registry.

import { expect, test } from "vitest";
import { blocksOf, jsonRecords, ROOT } from "../support/data";
import { sandbox, under } from "../support/sandbox";

const CONSUMER = `import { ArchiverError, Codebook, compress, compressFiles, type Report } from "hcz-archiver";
const bytes: Uint8Array = compress("text", { codebook: Codebook.build(["text"]) });
const report: Promise<Report> = compressFiles("dir", { recursive: true, onWarning: ({ code }) => code === "MISSING_TOKENS" });
// @ts-expect-error
compress("text", { method: "zip" });
export const used = [bytes, report, new Error() instanceof ArchiverError];
`;
const COUNTING_WORKERS = `let workers = 0;
process.on("worker", (worker) => worker.once("message", () => workers++));
const { totals } = await (await import("hcz-archiver")).verifyFiles(process.argv[2], { recursive: true, threads: 2 });
console.log(totals.files, workers);
`;

/** A copy of the files that git would give, so that no test disturbs the real dist/. */
const COPY_OF_REPOSITORY = `mkdir ../repository && (cd '${ROOT}' && git ls-files -coz --exclude-standard | tar c --null -T - --ignore-failed-read) | tar x -C ../repository`;

const PACK = `(cd ../repository && ln -s '${ROOT}/node_modules' . && npm pack --silent)`;
const COMMIT =
  "(cd ../repository && git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test)";
const GIT_URL = '"git+file://$PWD/../repository"';
const OWN_PREFIX = 'rm -f ../archiver; export npm_config_prefer_offline=true npm_config_prefix="$PWD/global"';

test.each([
  ["its tarball", `${PACK} && npm install ../repository/*.tgz`],
  ["git", `${COMMIT} && npm install ${GIT_URL}`],
])("installed from %s, it runs the main job on threads and type-checks", (_name, install) => {
  const files = { "package.json": "{}", "use.mts": CONSUMER, "use.cts": CONSUMER, "workers.mjs": COUNTING_WORKERS };
  const { ok } = sandbox({ ...files, ...under("dir", { ...jsonRecords(4000, 1) }) });
  ok(`export npm_config_prefer_offline=true; ${COPY_OF_REPOSITORY} && ${install}`);
  expect(ok("LC_ALL=C ls node_modules/hcz-archiver").stdout).toBe("LICENSE\nREADME.md\nbin\ndist\npackage.json\n");
  ok(
    "PATH=$PWD/node_modules/.bin:$PATH; cp -r dir copy; archiver -Rb dir && archiver -Rc dir -o packed --include '*' && archiver -Rd packed -o out && diff -r out copy",
  );
  expect(["packed", "packed/1.hcz"].map((path) => ok(`node workers.mjs ${path}`).stdout)).toEqual([
    "4000 1\n",
    "1 0\n",
  ]);
  ok(
    `'${ROOT}/node_modules/.bin/tsc' --noEmit --strict --module node16 --target es2022 --typeRoots '${ROOT}/node_modules/@types' --types node use.mts use.cts`,
  );
});

test.each([
  ["its tarball", `${PACK}; npm install -g ../repository/*.tgz`],
  ["git", `${COMMIT}; npm install -g --install-links ${GIT_URL}`],
  ["a fresh clone", "(cd ../repository; npm install -g --install-links .)"],
])("installed globally from %s, it outlives its source, runs the main job and has a man page", (_name, install) => {
  const { ok } = sandbox(under("dir", { ...jsonRecords(4000, 1) }));
  ok(`${OWN_PREFIX}; ${COPY_OF_REPOSITORY}; ${install}; rm -rf ../repository`);
  const installed = (line) => ok(`unset MANPATH; PATH=$PWD/global/bin:$PATH; ${line}`);
  expect(installed("command -v archiver; man -w archiver").stdout).toMatch(/^(.*\/work\/global\/.*\n){2}$/);
  const { stderr } = installed(
    "archiver -Rb dir; archiver -Rc dir -o packed --include '*' --threads 2; archiver -Rd packed -o out; diff -r out dir",
  );
  expect(stderr).not.toContain("warning");
  expect(installed("man archiver").stdout).toContain("--recursive");
});

test("a global install from git that npm would leave broken fails, and names the command that works", () => {
  const { fails, exists } = sandbox();
  fails(
    `${OWN_PREFIX}; ${COPY_OF_REPOSITORY}; ${COMMIT}; npm install -g ${GIT_URL}`,
    "Run: npm install -g --install-links URL",
  );
  expect(exists("global/lib/node_modules/hcz-archiver")).toBe(false);
});

test("the README's commands work on a fresh clone", () => {
  const { ok, home } = sandbox();
  // The test command is the one that is running now.
  const commands = blocksOf("README.md", "sh")
    .join("")
    .replace(/^npm test.*$/m, "");
  const { stdout } = ok(
    `${COPY_OF_REPOSITORY}; rm ../archiver; cd ../repository; export npm_config_prefer_offline=true npm_config_prefix=${home}/global PATH=${home}/global/bin:$PATH; set -e\n${commands}`,
  );
  expect(stdout).toContain("All 26 files came back byte for byte.");
});

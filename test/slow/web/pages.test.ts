// Pages that a bundler makes from the web entry, in Chromium.

import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../../scripts/chromium.mjs";
import { Codebook, compress } from "../../../src";
import { PROJECT_FILES, ROOT } from "../../support/data";
import { sandbox, under } from "../../support/sandbox";
import { serveFolder } from "../../support/servers";

const TOOLS = `${ROOT}/node_modules/.bin`;
const codebook = Codebook.build(Object.values(PROJECT_FILES));
const BINARY = Buffer.alloc(5000).map((_, index) => index * 7);
const APPLICATION = `import { Codebook, decompress } from "hcz-archiver/web";
const bytesOf = async (path) => new Uint8Array(await (await fetch(path)).arrayBuffer());
globalThis.restore = async (path) => (await decompress(await bytesOf(path), { codebook: Codebook.load(await bytesOf("book")) })).length;`;

function project(files = {}) {
  const box = sandbox({
    "app.js": APPLICATION,
    "index.html": '<!doctype html><script type="module" src="./app.js"></script>',
    "public/book": codebook.toBytes(),
    "public/text.hcz": compress(PROJECT_FILES["README.md"], { codebook }),
    "public/brotli.hcz": compress(BINARY, { codebook }),
    ...files,
  });
  box.ok(`mkdir node_modules; ln -s '${ROOT}' node_modules/hcz-archiver`);
  return box;
}

async function open(url, prepare = "") {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.addInitScript(prepare);
  await page.goto(url);
  return page;
}

const esbuild = (flags) =>
  `'${TOOLS}/esbuild' app.js --bundle ${flags} --outdir=dist --log-level=warning 2>&1; cp index.html public/* dist`;
const UNBUNDLED = `mkdir dist; cp -r node_modules/hcz-archiver/dist/web index.html public/* dist; sed 's#hcz-archiver/web#./web/index.mjs#' app.js > dist/app.js`;

test.each([
  ["no bundler", UNBUNDLED, true],
  ["Vite", `'${TOOLS}/vite' build --logLevel warn 2>&1`, true],
  ["esbuild, split", esbuild("--format=esm --splitting --minify"), true],
  ["esbuild, as a module", esbuild("--format=esm"), false],
  ["esbuild, as CommonJS", esbuild("--format=cjs"), false],
])("with %s, a page restores", async (_name, build, isLazy) => {
  const { ok, path } = project();
  expect(ok(build).stdout, "warnings").toBe("");
  const { url, requests } = await serveFolder(path("dist"), "");
  const page = await open(url);
  const scripts = async () =>
    (await requests()).filter((request) => /\.m?js$/.test(request.path)).map((request) => request.path);
  expect(await page.evaluate('restore("text.hcz")')).toBe(PROJECT_FILES["README.md"].length);
  const loadedBytes = (await scripts()).reduce(
    (sum, name) => sum + gzipSync(fs.readFileSync(path(`dist${name}`))).length,
    0,
  );
  if (isLazy) expect(loadedBytes).toBeLessThanOrEqual(150_000);
  expect(await page.evaluate('restore("brotli.hcz")')).toBe(BINARY.length);
  expect(await scripts()).toEqual(isLazy ? [expect.stringContaining("brotli")] : []);
});

const FAILURE = '.catch(({ name, code, message }) => [name, code, message].join(" "))';

test("a Brotli decoder that is not served is not taken for damage", async () => {
  const { ok, path } = project();
  ok(`${UNBUNDLED}; rm dist/web/brotli*`);
  const page = await open((await serveFolder(path("dist"))).url);
  expect(await page.evaluate(`restore("brotli.hcz")${FAILURE}`)).toMatch(
    /^ArchiverError IO .*Brotli decoder, which could not be loaded/,
  );
});

test("a policy that forbids WebAssembly is named", async () => {
  const { ok, path } = project({ "app.js": `${APPLICATION}\nglobalThis.outcome = restore("text.hcz")${FAILURE};` });
  ok(UNBUNDLED);
  const page = await open(
    (await serveFolder(path("dist"), `add_header Content-Security-Policy "default-src 'self'";`)).url,
  );
  expect(await page.evaluate("outcome")).toMatch(/^ArchiverError UNSUPPORTED .*'wasm-unsafe-eval'/);
});

test.each([
  ["exposes Content-Range", undefined, /^\d+$/],
  ["only allows the origin", "add_header Access-Control-Allow-Origin *;", /^\d+$/],
  ["does not allow the origin", "", /^ArchiverError IO http:.*x.hcza: .*\(CORS\)/],
])("an archive on another origin that %s", async (_name, settings, outcome) => {
  const { ok, path } = project(
    under("dir", { ...PROJECT_FILES, noise: crypto.getRandomValues(new Uint8Array(60_000)) }),
  );
  ok(`${UNBUNDLED}; archiver -q --pack dir -o x.hcza`);
  const other = await serveFolder(path("."), settings);
  const page = await open((await serveFolder(path("dist"), "")).url);
  const read = `import("/web/index.mjs").then((web) => web.openArchiveAsync("${other.url}/x.hcza?key=secret")).then((archive) => archive.read("README.md"))`;
  const result = await page.evaluate(`${read}.then(({ length }) => String(length))${FAILURE}`);
  expect(result).toMatch(outcome);
  expect(result).not.toContain("secret");
  expect(
    (await other.requests()).map(({ method }) => method),
    "no preflight",
  ).not.toContain("OPTIONS");
});

test("its types need the DOM's and not Node's", () => {
  const { ok } = project({
    "use.mts": `import { compress, createDecompressStream, openArchiveAsync } from "hcz-archiver/web";
      const blob = new Blob([await compress("text", { method: "lzw" })]);
      export const body = new Response(blob.stream().pipeThrough(createDecompressStream()));
      export const sizes: number[] = (await openArchiveAsync(blob)).entries.map(({ storedSize }) => storedSize);
      // @ts-expect-error
      await compress("text", { method: "zip" });`,
    "tsconfig.json":
      '{ "compilerOptions": { "strict": true, "noEmit": true, "module": "node16", "target": "es2022", "types": [] } }',
  });
  expect(ok(`'${TOOLS}/tsc'`).stdout).toBe("");
});

// The web entry, as it is built, in each runtime that it is for. Bun and Deno come from the npm registry.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../../scripts/chromium.mjs";
import { Codebook, decompress, openArchive, searchFiles } from "../../../src";
import { AWKWARD_INPUTS, accessLog, PROJECT_FILES, prose, ROOT, randomBytes, same } from "../../support/data";
import { sandbox, under } from "../../support/sandbox";
import { serveFolder } from "../../support/servers";

const SEARCHES = [
  ["sensor", {}],
  ["CAFÉ", { ignoreCase: true }],
  ["(?<=the )\\w+ing\\b", { regex: true }],
];
const INPUTS = Object.fromEntries(AWKWARD_INPUTS.map(([, bytes], number) => [`inputs/${number}`, bytes]));
const SAMPLES = under("samples", PROJECT_FILES);
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

function installed(name, platformPackage, program) {
  const cache = join(ROOT, "node_modules/.cache", name);
  const path = join(cache, "node_modules", platformPackage, program);
  if (!fs.existsSync(path))
    execFileSync("npm", ["install", "--prefix", cache, "--no-save", platformPackage], { stdio: "pipe" });
  return path;
}

/** A site with no special headers, what to do there, and what Node makes of the same files. */
async function site() {
  const box = sandbox({
    ...INPUTS,
    ...SAMPLES,
    "inputs/é\tcafé": "un café\n",
    "inputs/log": accessLog(3000, 1),
    "inputs/edited log": `${accessLog(3000, 1)}the sensor is warming\n`,
    "long/text": Buffer.concat([prose(99), Buffer.alloc(66 << 20, "0123456789\n"), randomBytes(9999, 1)]),
    "index.html": "<!doctype html><title>test</title>",
    "worker.mjs": `import * as library from "./web/index.mjs"; import { tour } from "./web-tour.mjs";
      onmessage = ({ data }) => tour(library, location.origin, data).then(postMessage, (error) => postMessage(error.stack));`,
  });
  box.ok(`cp -r '${ROOT}'/{dist/web,test/golden/*,test/support/web-tour.mjs} .
    archiver -qRb inputs -o book; archiver -qRc inputs book -o loose --exclude 'é*' --exclude 'edited*'
    archiver -q --pack inputs long -o today.hcza; archiver -q --pack inputs -o damaged.hcza
    printf 'bad sector' | dd of=damaged.hcza bs=1 seek=5000 conv=notrunc`);
  const named = (folder, pattern) =>
    fs
      .readdirSync(box.path(folder))
      .filter((name) => pattern.test(name))
      .map((name) => `${folder}/${name}`);
  const plan = {
    filesByCodebook: {
      book: named("loose", /./),
      "v1/codebook": named("v1", /\.hcz$/),
      "v2/codebook": named("v2", /^one-/),
      "v2/codebook-parts": named("v2", /^parts-/),
      "v2/codebook-parity": named("v2", /^parity-/),
    },
    archives: ["today.hcza", "damaged.hcza", ...named("v1", /\.hcza$/), ...named("v2", /\.hcza$/)],
    searches: SEARCHES,
    samples: Object.keys(SAMPLES),
    inputs: Object.keys(INPUTS),
  };
  const { url } = await serveFolder(box.path("."), "");
  return { box, plan, url };
}

let expectation;

async function readByNode({ path }, { filesByCodebook, archives }) {
  const expected = { restored: {}, archives: {} };
  for (const [book, names] of Object.entries(filesByCodebook)) {
    const codebook = Codebook.load(fs.readFileSync(path(book)));
    for (const name of names) expected.restored[name] = sha256(decompress(fs.readFileSync(path(name)), { codebook }));
  }
  for (const name of archives) {
    const archive = openArchive(path(name));
    const files = archive.entries.filter(({ type }) => type === "file" || type === "hardlink");
    const searches = [];
    let warnings;
    for (const [pattern, options] of SEARCHES) {
      const lines = [];
      const onMatch = ({ path, line, text }) => lines.push(`${path}:${line}:${text}`);
      ({ warnings } = await searchFiles(pattern, path(name), { ...options, onMatch, threads: 1 }));
      searches.push(lines.sort());
    }
    expected.archives[name] = {
      files: files.map((entry) => `${entry.path}:${sha256(archive.read(entry.path))}`).sort(),
      searches,
      warnings: warnings.map(({ code }) => code),
    };
    archive.close();
  }
  return expected;
}

async function onPage(url, script, plan) {
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(url);
  expect(await page.evaluate("[crossOriginIsolated, typeof SharedArrayBuffer]")).toEqual([false, "undefined"]);
  return JSON.parse(await page.evaluate(`(async (plan) => JSON.stringify(await ${script}))(${JSON.stringify(plan)})`));
}

function inProgram(command, { box, plan, url }) {
  box.write(
    "main.mjs",
    `import { writeFileSync } from "node:fs"; import * as library from "./web/index.mjs"; import { tour } from "./web-tour.mjs";
    writeFileSync("seen.json", JSON.stringify(await tour(library, "${url}", ${JSON.stringify(plan)})));`,
  );
  box.ok(`${command} main.mjs`);
  return JSON.parse(box.read("seen.json"));
}

const { arch } = process;
const RUNTIMES = {
  "a Chromium page": ({ url, plan }) =>
    onPage(url, '(await import("/web-tour.mjs")).tour(await import("/web/index.mjs"), location.origin, plan)', plan),
  "a Chromium worker": ({ url, plan }) =>
    onPage(
      url,
      'new Promise((resolve) => Object.assign(new Worker("/worker.mjs", { type: "module" }), { onmessage: ({ data }) => resolve(data) }).postMessage(plan))',
      plan,
    ),
  Bun: (site) =>
    inProgram(
      `DO_NOT_TRACK=1 '${installed("bun", `@oven/bun-linux-${arch.replace("arm64", "aarch64")}`, "bin/bun")}'`,
      site,
    ),
  Deno: (site) =>
    inProgram(
      `DENO_NO_UPDATE_CHECK=1 DENO_DIR=deno '${installed("deno", `@deno/linux-${arch}-glibc`, "deno")}' run --allow-net=127.0.0.1 --allow-read --allow-write`,
      site,
    ),
};

test.each(Object.keys(RUNTIMES))("%s reads all that Node writes, and Node all that it writes", async (runtime) => {
  const place = await site();
  const seen = await RUNTIMES[runtime](place);
  expectation ??= await readByNode(place.box, place.plan);
  expect(expectation.archives["today.hcza"].searches.map(({ length }) => length)).not.toContain(0);
  expect(expectation.archives["damaged.hcza"].warnings).toEqual(["REPAIRED"]);
  expect(seen.restored, String(seen)).toEqual(expectation.restored);
  expect(seen.streamed).toEqual(expectation.restored);
  expect(seen.archives).toEqual(expectation.archives);
  expect(seen.flushed).toEqual(["a!", "the sensor é!", true]);
  expect(seen.refusals).toEqual(["DAMAGED", "NOT_FOUND"]);
  const codebook = Codebook.load(Buffer.from(seen.codebook, "base64"));
  expect(codebook.id).toBe(Codebook.build(Object.values(SAMPLES)).id);
  for (const [name, bytes] of Object.entries(INPUTS)) {
    const [whole, streamed, lzw] = seen.written[name].map((text) => Buffer.from(text, "base64"));
    same(streamed, whole);
    for (const packed of [whole, lzw]) same(decompress(packed, { codebook }), bytes);
  }
  const [binary] = seen.written[`inputs/${AWKWARD_INPUTS.findIndex(([name]) => name === "all 256 bytes, often")}`];
  expect(binary.length, "binary data goes through deflate").toBeLessThan(2000);
});

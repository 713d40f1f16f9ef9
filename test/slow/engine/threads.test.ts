// Workers, healthy and not. Each test runs a copy of the program whose worker starts with some code of the test's.

import fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { accessLog, jsonRecords, prose, ROOT, randomBytes } from "../../support/data";
import { sandbox, under } from "../../support/sandbox";

const RECORDS = Object.fromEntries(jsonRecords(4000, 1).map((record, index) => [`dir/${index % 7}/${index}`, record]));

/**
 * The main thread waits, after handing out many tasks, until a worker calls `wake`:
 * on a busy machine it would otherwise do all the work before any worker is up.
 */
const WAITING_MAIN = `
const fs = require("node:fs");
const { Worker } = require("node:worker_threads"), { postMessage } = Worker.prototype;
Worker.prototype.postMessage = function (message) {
  postMessage.call(this, message);
  while (message.request?.claims?.length > 10 && !fs.existsSync("../awake")) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
};`;

function withWorker(files, code) {
  const box = sandbox(files);
  for (const part of ["bin", "dist"]) fs.cpSync(join(ROOT, part), join(box.home, part), { recursive: true });
  box.ok("ln -sf bin/archiver.js ../archiver");
  const prepend = (name, text) => {
    const path = join(box.home, "dist", name);
    fs.writeFileSync(path, `{${text}}\n${fs.readFileSync(path, "utf8")}`);
  };
  prepend("cli.js", WAITING_MAIN);
  prepend(
    "worker.js",
    `const fs = require("node:fs"), { parentPort } = require("node:worker_threads");
     const wake = () => fs.writeFileSync("../awake", "");
     const before = (object, name, spy) => { const call = object[name]; object[name] = (...rest) => { spy(...rest); return call.apply(object, rest); }; };
     ${code}`,
  );
  return { ...box, ok: (line) => box.ok(`rm -f ../awake; ${line}`) };
}

test("any number of threads gives the same bytes, over many files and over the blocks of one", () => {
  const big = Buffer.concat([Buffer.from(accessLog(100_000, 1)), randomBytes(5e6, 1), prose(5e6)]);
  const { ok, read, write } = withWorker(
    { ...RECORDS, "dir/big": big },
    `before(parentPort, "postMessage", ({ type, value }) => {
       const hasFiles = type === "partial" && value.some(([, result]) => result === true || result.status === "done");
       const block = value?.checksum !== undefined;
       if (hasFiles || block) fs.appendFileSync("done", block ? "block " : "files ");
       if (hasFiles) wake();
     });`,
  );
  const shared = (line, threads) => {
    write("done", "");
    expect(ok(`${line} --threads ${threads}`).stderr).not.toContain("warning");
    expect([...new Set(read("done").match(/\w+/g))].sort()).toEqual(threads === 1 ? [] : ["block", "files"]);
  };
  for (const threads of [1, 2, 5]) {
    ok(`archiver -Rb dir -o book${threads} --threads ${threads}`);
    shared(`archiver -Rc dir book${threads} -o packed${threads}`, threads);
    shared(`archiver -Rd packed${threads} book1 -o out${threads}`, threads);
    ok(`diff -r dir out${threads}; cmp book1 book${threads}; diff -r packed1 packed${threads}`);
  }
  ok("cat dir/big | archiver -c - book1 | tee piped | archiver -d - book1 | cmp - dir/big; cmp piped packed1/big.hcz");
});

const BROKEN_WORKERS = [
  ["throws at start", 'wake(); throw new Error("broken");', "broken"],
  [
    "dies in the middle of a file",
    `let reads = 0;
     const die = () => { if (++reads === 5) { wake(); process.exit(1); } };
     before(fs, "readSync", die);
     before(fs, "writeSync", die);`,
    "it ended early",
  ],
];

describe.each(BROKEN_WORKERS)("a worker that %s", (_name, code, cause) => {
  test("costs no file, leaves nothing behind, and gets a warning", () => {
    const { ok, temporaries } = withWorker(RECORDS, code);
    ok("cp -a dir copy; archiver -Rb dir; archiver --pack dir HuffmanCodebook --threads 1 -o alone.hcza");
    for (const line of [
      "--pack dir HuffmanCodebook",
      "-Rc dir --rm",
      "-Rd dir -o loose",
      "-Rd dir --rm",
      "-d dir.hcza -o out",
    ]) {
      const { stderr } = ok(`archiver ${line} --threads 3`);
      expect(stderr).toContain(`warning: a worker thread failed (${cause})`);
      expect([/ 4,000 files/.test(stderr), temporaries()]).toEqual([true, []]);
    }
    ok("diff -r dir copy; diff -r out copy; diff -r loose copy; cmp dir.hcza alone.hcza");
  });
});

test("the blocks of a worker that dies are coded by the main thread", () => {
  const { ok } = withWorker(
    { ...RECORDS, "dir/big": Buffer.alloc(30e6, prose(3e6)) },
    `wake(); before(parentPort, "postMessage", ({ value }) => value?.checksum !== undefined && process.exit(1));`,
  );
  expect(ok("archiver -Rc dir --method lzw --threads 2 -o out").stderr).toContain("a worker thread failed");
  ok("archiver -c dir/big --method lzw --threads 1 --stdout | cmp - out/big.hcz");
});

test("it works with 64 open files at most", () => {
  const { ok } = sandbox(under("dir", { ...jsonRecords(1500, 1) }));
  ok(
    "cp -r dir copy; ulimit -n 64; archiver -Rb dir && archiver -Rc dir --rm --threads 4 && archiver -Rd dir --rm --threads 4 && diff -r dir copy",
  );
});

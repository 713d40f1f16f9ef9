import { describe, expect, test } from "vitest";
import { FLAG_ENTRIES, MODES, spelling } from "../../src/cli/flags";
import { accessLog, PROJECT_FILES, prose, randomBytes } from "../support/data";
import { sandbox, under } from "../support/sandbox";

const PROJECT = under("dir", PROJECT_FILES);

function built(files = PROJECT) {
  const box = sandbox(files);
  box.ok("archiver -R -b dir");
  return box;
}

test("the three commands restore a project with its modes and times, and warn of nothing", () => {
  const { ok, sh, exists } = sandbox(PROJECT);
  ok("chmod 751 dir/README.md; touch -d '2001-02-03 04:05:06.789012' dir/*/* dir/README.md; cp -a dir copy");
  const listing = (folder) =>
    ok(`cd ${folder}; find . -type f ! -name '*.hcz' -printf '%p %m %.17T@\\n' | sort`).stdout;
  expect(ok("archiver -R -b dir").stderr).toMatch(
    /^read 26 files: [\d,]+ bytes in, [\d,]+ bytes out .*id [0-9a-f]{8}.*s\n$/,
  );
  const { stderr, stdout } = ok("archiver -R -c dir HuffmanCodebook");
  expect([stdout, exists("dir/README.md")]).toEqual(["", true]);
  expect(stderr).toMatch(/^compressed 26 files: [\d,]+ bytes in, [\d,]+ bytes out, ratio [\d.]+, [\d.]+ s\n$/);
  ok(
    "find dir -type f ! -name '*.hcz' -delete; archiver -Rt dir; archiver dir --decompress HuffmanCodebook --recursive",
  );
  expect(sh("diff -r -x '*.hcz' dir copy").status).toBe(0);
  expect(listing("dir")).toBe(listing("copy"));
});

test("a folder of mixed methods restores in one call, and needs no codebook for the self-contained", () => {
  const { ok } = built();
  ok(
    "cp -r dir copy; archiver -Rc dir/src --method huffman --rm; archiver -Rc dir/test --method block --block-size 3 --rm",
  );
  ok("archiver -c dir/README.md dir/docs/calibration.md --method lzw --lzw-bits 12 --rm; archiver -Rc dir --rm");
  expect(ok("archiver -Rl dir").stdout).toMatch(/lzw +- .*word +[0-9a-f]{8}.*huffman.*block.*\(26 files\)/s);
  ok("mv HuffmanCodebook elsewhere; archiver -Rt dir/src; archiver -Rd dir elsewhere --rm; diff -r dir copy");
});

describe("missing tokens", () => {
  test("give a warning, and the file is still compressed", () => {
    const { ok, write } = built();
    write("new.txt", "the sensor zebra quokka zebra\n");
    expect(ok("archiver -c new.txt").stderr).toContain(
      'new.txt: 3 tokens missing from the codebook: "zebra", "quokka"',
    );
    ok("archiver -d new.txt.hcz --stdout | cmp - new.txt");
  });

  test("fail the file under --strict", () => {
    const { fails, write, exists } = built();
    write("dir/new.txt", "zebra\x1b");
    fails("archiver -Rc dir --strict", /new.txt: 2 tokens missing from the codebook: "zebra", "\\x1b"/);
    expect([exists("dir/new.txt.hcz"), exists("dir/README.md.hcz")]).toEqual([false, true]);
  });

  test("are shown for ten files, then summed up; binary data has none", () => {
    const { ok, write } = built();
    for (let index = 0; index < 13; index++) write(`new/${index}`, "zebra");
    write("new/binary", randomBytes(999, 1));
    const { stderr } = ok("archiver -Rc new");
    expect(stderr.match(/"zebra"/g)).toHaveLength(10);
    expect(stderr).toMatch(/13 files in all have missing tokens \(13\)\n/);
  });
});

test("--json gives each file and the total, failures too", () => {
  const { sh } = built();
  const { stdout, status } = sh("archiver -c dir/README.md absent HuffmanCodebook --json");
  const { files, totals } = JSON.parse(stdout);
  const bytesIn = PROJECT_FILES["README.md"].length;
  expect(files).toMatchObject([
    { path: "absent", error: { code: "NOT_FOUND" } },
    { output: "dir/README.md.hcz", bytesIn, method: "word" },
  ]);
  expect([status, totals]).toMatchObject([1, { files: 1, failed: 1, bytesIn, ratio: bytesIn / totals.bytesOut }]);
});

test("--show prints the id, the statistics, and tokens with their codes", () => {
  const { stdout } = built().ok("archiver --show HuffmanCodebook");
  expect(stdout).toMatch(/id: +[0-9a-f]{8}\n.*words: +\d+\nphrases: +\d+.*\d+ +[01]+ +"sensor"\n/s);
  expect(stdout).toContain('"\\n"');
});

test("--compare tries every method, and writes nothing", () => {
  const { ok } = sandbox(PROJECT);
  const before = ok("find .").stdout;
  expect(ok("archiver -R --compare dir").stdout).toMatch(/word +[\d,]+ +[\d.]+ .*huffman.*block.*lzw.*gzip.*brotli/s);
  expect(ok("find .").stdout).toBe(before);
});

test("-c leaves .hcz files and the codebook alone, and says so; -R on a file warns and goes on", () => {
  const { ok, exists } = sandbox(PROJECT);
  expect(ok("archiver -Rb . && archiver -Rc dir/README.md").stderr).toMatch(/README.md: is not a folder/);
  expect(ok("archiver -Rc .").stderr).toMatch(/1 up to date; 2 skipped \(already compressed: 1, codebook: 1\)/);
  expect([exists("HuffmanCodebook.hcz"), exists("dir/README.md.hcz.hcz")]).toEqual([false, false]);
});

test("a wrong call says what to do instead", () => {
  const { fails } = sandbox(PROJECT);
  for (const [line, message] of [
    ["", /say what to do/],
    ["-b dir", /dir: is a folder; add -R/],
    ["-bc dir", /cannot be combined/],
    ["-c", /needs a path/],
    ["-Rc dir", /HuffmanCodebook: there is no such codebook; build one with -b/],
    ["-c dir/src/wind.js dir/README.md", /README.md: is not a codebook/],
    ["-Rc dir --recursve", /did you mean --recursive\?/],
    ["-rc dir", /did you mean -R\?/],
    ["-Rc dir --threads none --method lzw", /threads must be a whole number/],
    ["-Rc dir --method zip", /use one of word, huffman, block, lzw/],
    ["-Rc dir --method block --block-size 9", /from 1 to 8/],
    ["-Rc dir --lzw-bits 12", /needs --method lzw/],
    ["-Rt dir --rm", /--rm does not go with -t/],
    ["-Rb dir -o", /a value must follow/],
    ["-d dir/README.md", /README.md: its name is not/],
    ["-t dir/README.md", /README.md: is not a .hcz file/],
    ["-Rc dir --method lzw --stdout", /use --pack/],
  ]) {
    fails(`archiver ${line}`, message);
  }
});

test("--help fits one screen, leads with the main commands, and names every mode", () => {
  const { ok } = sandbox();
  const help = ok("archiver --help").stdout;
  const lines = help.trimEnd().split("\n");
  expect([lines.length < 24, lines.every((line) => line.length <= 80)]).toEqual([true, true]);
  expect(lines.slice(0, 3).map((line) => line.slice(0, 14))).toEqual([
    "archiver -R -b",
    "archiver -R -c",
    "archiver -R -d",
  ]);
  for (const mode of MODES) expect(help).toContain(` ${spelling(mode)} `);
  expect(ok("archiver --version").stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test("--help with a mode lists just its flags, and with -v all", () => {
  const { ok } = sandbox();
  const flagsIn = (line) => [...ok(line).stdout.matchAll(/^ {2}(?:-\w,| {3}) --([a-z-]+)/gm)].map(([, name]) => name);
  expect(flagsIn("archiver --help snapshots")).toEqual(["threads", "json", "quiet", "verbose"]);
  const restoring = flagsIn("archiver --help -d");
  expect([restoring.includes("to-tar"), restoring.includes("best")]).toEqual([true, false]);
  expect(flagsIn("archiver --help decompress")).toEqual(restoring);
  const searching = flagsIn("archiver --help --grep");
  expect([searching.includes("extended-regexp"), searching.includes("regex")]).toEqual([true, false]);
  const all = ok("archiver --help -v").stdout;
  for (const [name] of FLAG_ENTRIES) expect(all).toContain(` --${name}`);
  expect(all.split("\n").filter((line) => line.length > 80)).toEqual([]);
});

test("bash completes flags", () => {
  const complete =
    "COMP_WORDS=(archiver -R --st); COMP_CWORD=2; $(complete -p archiver | grep -o '_[a-z_]*'); declare -p COMPREPLY";
  expect(sandbox().ok(`export SHELL=bash; source <(archiver --completion); ${complete}`).stdout).toContain(
    '([0]="--status" [1]="--stdout" [2]="--strict")',
  );
});

test("a terminal gets a progress bar for long work but no compressed bytes, and a pipe no bar", () => {
  const { ok, onTerminal } = sandbox({ "dir/log": accessLog(60_000, 1) });
  expect(onTerminal("archiver -Rb dir").stdout).toMatch(/learning \[#*-*\] \d+%.*read 1 file/s);
  expect(ok("archiver -Rb dir").stderr).not.toMatch(/%|\r/);
  const { status, stdout } = onTerminal("archiver -c dir/log --stdout");
  expect([status, stdout]).toEqual([1, expect.stringContaining("not written to a terminal")]);
});

test("a closed pipe ends quietly, and a full device is an error", () => {
  const { ok, fails } = sandbox({ big: prose(3e6) });
  expect(ok("archiver -qc big --method lzw; archiver -d big.hcz --stdout | head -c 1").stderr).toBe("");
  fails("archiver -d big.hcz --stdout > /dev/full", /standard output: the disk is full/);
});

test("--viewer prints the page, and takes nothing else", () => {
  const { ok, fails } = sandbox();
  expect(ok("archiver --viewer").stdout).toMatch(/^<!doctype html>.*<\/html>\n$/is);
  for (const more of ["x.hcza", "-o page.html"])
    fails(`archiver --viewer ${more}`, "run `archiver --viewer > viewer.html`");
});

test("a URL without a scheme is not echoed with its secrets", () => {
  const { fails } = sandbox();
  for (const url of ["me:hunter2@localhost/x.hcza", "//me:hunter2@localhost/x.hcza", "127.0.0.1/x.hcza?key=hunter2"])
    for (const call of [`-t '${url}'`, `--pack . -o '${url}'`, `--snapshots '${url}'`])
      expect(fails(`archiver ${call}`, /\/x.hcza: is no path; if it is a URL/).stderr).not.toContain("hunter2");
});

test("a missing last operand of --pack may be a folder", () => {
  sandbox({ "d/a": "text" }).fails("archiver --pack d photos -o x.hcza", "photos: there is no such folder or codebook");
});

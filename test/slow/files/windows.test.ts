import fs from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { accessLog, filesUnder, PROJECT_FILES, prose, randomBytes, same } from "../../support/data";
import { under } from "../../support/sandbox";
import { HAS_WINE, startWine, stopWine, windowsPath, windowsSandbox } from "../../support/wine";

const NO_WINE = "needs Wine on x64 (on Debian: apt-get install wine wine64)";
const FILES = { "a.txt": prose(3000, 1), "sub/b.txt": prose(4000, 2), "sub/deep/c.txt": prose(500, 3) };
const NAMES = Object.keys(FILES);
const COMPRESSED_NAMES = NAMES.map((name) => `${name}.hcz`);
/** The host sees only the last byte of STATUS_CONTROL_C_EXIT. */
const INTERRUPTED = 0x3a;

beforeAll(() => {
  if (HAS_WINE) startWine();
  else if (process.env.REQUIRE_WINE) throw new Error(`REQUIRE_WINE is set, and this ${NO_WINE}`);
});
beforeEach(({ skip }) => skip(!HAS_WINE, NO_WINE));
afterAll(stopWine);

function namesUnder(folder) {
  return Object.keys(filesUnder(folder));
}

/** The codebook is built on Linux, so that a fault in `-b` fails only the tests of `-b`. */
function withCodebook(files = FILES) {
  const box = windowsSandbox(under("dir", files));
  box.ok("archiver -Rb dir");
  return box;
}

/** The error code of each file that failed, from the output of `--json`. */
function failuresOf({ stdout }) {
  const failed = JSON.parse(stdout).files.filter(({ status }) => status === "failed");
  return Object.fromEntries(failed.map(({ path, error }) => [path, error.code]));
}

test("the harness runs Node for Windows, where a read-only file cannot be opened for writing", () => {
  const { windows, ok } = windowsSandbox({ locked: "text" });
  ok("chmod 444 locked");
  const script = "try { fs.openSync('locked', 'r+') } catch ({ code }) { console.log(process.platform, code) }";
  expect(windows.node(["-e", script]).stdout).toBe("win32 EPERM\n");
});

describe("folders", () => {
  test("the main job restores every file, and writes the bytes that Linux writes", () => {
    const { windows, ok, path } = windowsSandbox({
      ...under("dir", PROJECT_FILES),
      ...under("linux/dir", PROJECT_FILES),
    });
    windows.ok("-R -b dir");
    windows.ok("-R -c dir HuffmanCodebook");
    ok("cd linux && archiver -Rb dir && archiver -Rc dir && cmp {.,..}/HuffmanCodebook && diff -r {.,..}/dir");
    ok("find dir -type f ! -name '*.hcz' -delete");
    windows.ok("-R -t dir HuffmanCodebook");
    windows.ok("-R -d dir HuffmanCodebook");
    ok("find dir -name '*.hcz' -delete");
    expect(filesUnder(path("dir"))).toEqual(PROJECT_FILES);
  });

  test("-b keeps the codebook that it replaces, and reading finds it", () => {
    const { windows, ok, write, path } = withCodebook();
    ok("archiver -Rc dir --rm && cp HuffmanCodebook old");
    write("other/log", accessLog(100, 1));
    windows.ok("-Rb other");
    ok("cmp old HuffmanCodebook.* && ! cmp -s old HuffmanCodebook");
    expect(windows.ok("-Rb other").stderr).toContain("up to date");
    windows.ok("-Rd dir -o out");
    expect(filesUnder(path("out"))).toEqual(FILES);
  });

  test.each([
    ["writable files", "true", 0o200],
    ["read-only files", "chmod a-w dir/a.txt dir/sub/b.txt", 0],
    ["a read-only codebook", "chmod a-w HuffmanCodebook", 0o200],
  ])("--rm works both ways with %s", (_, prepare, writeBit) => {
    const { windows, ok, path, mode } = withCodebook();
    ok(prepare);
    windows.ok("-Rc dir --rm");
    expect(namesUnder(path("dir"))).toEqual(COMPRESSED_NAMES);
    windows.ok("-Rd dir --rm");
    expect(filesUnder(path("dir"))).toEqual(FILES);
    expect(mode("dir/a.txt") & 0o200).toBe(writeBit);
  });

  test("the output of a read-only file is read-only", () => {
    const { windows, ok, mode, temporaries } = withCodebook();
    ok("chmod a-w dir/a.txt");
    windows.ok("-c dir/a.txt");
    expect([mode("dir/a.txt.hcz") & 0o222, temporaries()]).toEqual([0, []]);
  });

  test("-f replaces read-only outputs", () => {
    const { windows, ok, path, temporaries } = withCodebook();
    ok("echo stale > dir/a.txt.hcz && chmod a-w dir/a.txt.hcz");
    expect(failuresOf(windows.run("-Rc dir --json"))).toEqual({ "dir/a.txt": "OUTPUT_EXISTS" });
    windows.ok("-Rcf dir");
    ok("echo stale > dir/a.txt && chmod a-w dir/a.txt");
    windows.ok("-Rdf dir");
    same(fs.readFileSync(path("dir/a.txt")), FILES["a.txt"]);
    expect(temporaries()).toEqual([]);
  });

  test("a second run finds its outputs up to date, and another codebook re-encodes them", () => {
    const { windows, ok } = withCodebook();
    windows.ok("-Rc dir");
    expect(windows.ok("-Rc dir").stderr).toContain("3 up to date");
    windows.ok("-Rc dir --method lzw");
    expect(ok("archiver -l dir/a.txt.hcz").stdout).toContain("lzw");
  });

  test("two threads write what one writes", () => {
    const { windows, ok, write } = withCodebook();
    for (const seed of [1, 2, 3]) write(`dir/${seed}.log`, accessLog(30_000, seed));
    write("count.js", "process.on('worker', () => require('fs').appendFileSync('workers', 'x'))");
    const threaded = (line) =>
      windows.node(["-r", "./count.js", windows.launcher, ...line.split(" "), "--threads", "2"]);
    expect(threaded("-Rc dir -o two").status).toBe(0);
    expect(threaded("-Rd two -o back").status).toBe(0);
    ok("test -s workers && archiver -Rc dir -o one --threads 1 && diff -r one two && diff -r dir back");
  });

  test("names outside ASCII, and paths past 260 characters, come back", () => {
    const files = { "é/温度🌡.txt": prose(300), [`${"long-name/".repeat(30)}x`]: prose(200) };
    const { windows, path } = windowsSandbox(under("größe", files));
    windows.ok("-Rc größe --method lzw -o ü");
    windows.ok("-Rd ü -o ß");
    expect(filesUnder(path("ß"))).toEqual(files);
  });
});

describe("paths and patterns", () => {
  test("operands and -o may have backslashes, a drive, or a separator at the end", () => {
    const { windows, path } = withCodebook();
    windows.ok("-Rc .\\dir\\sub\\ .\\HuffmanCodebook -o out\\packed\\");
    expect(namesUnder(path("out/packed"))).toEqual(["b.txt.hcz", "deep/c.txt.hcz"]);
    windows.ok(`-d out\\packed\\deep\\c.txt.hcz -o ${windowsPath(path("new/back"))}`);
    expect(filesUnder(path("new/back"))).toEqual({ "c.txt": FILES["sub/deep/c.txt"] });
  });

  test("a file called .hcz is an ordinary dot file after a backslash too", () => {
    const { windows, path } = windowsSandbox({ "dir/.hcz": "text" });
    windows.ok("-c dir\\.hcz --method lzw");
    expect(namesUnder(path("dir"))).toEqual([".hcz", ".hcz.hcz"]);
  });

  test.each(["p\\.env", ".\\p\\.env", "p/.env", ".env"])("--exclude %s leaves the file out", (pattern) => {
    const { windows, ok, path } = windowsSandbox({ "p/.env": "secret", "p/main.c": "text" });
    windows.ok(`--pack p --exclude ${pattern}`);
    ok("archiver -d p.hcza -o out");
    expect(namesUnder(path("out"))).toEqual(["main.c"]);
  });

  test("a glob may have backslashes", () => {
    const { windows, path } = withCodebook();
    windows.ok("-Rc dir --include sub\\*.txt -o out");
    expect(namesUnder(path("out"))).toEqual(["sub/b.txt.hcz"]);
  });

  test.each([
    ["*.txt", ["a.txt.hcz", "b.txt.hcz"]],
    ["sub\\*.txt", ["d.txt.hcz"]],
  ])("the operand %s is expanded", (glob, outputs) => {
    const { windows, path } = windowsSandbox({ "a.txt": "a", "b.txt": "b", "c.md": "c", "sub/d.txt": "d" });
    windows.ok(`-c ${glob} --method lzw -o out`);
    expect(namesUnder(path("out"))).toEqual(outputs);
  });
});

describe("archives", () => {
  test("one packed on Windows unpacks there, with its times, empty folders and hard links", () => {
    const { windows, ok, path } = windowsSandbox(under("dir", FILES));
    ok("mkdir dir/empty && ln dir/a.txt dir/twin && touch -d @1500000000.25 dir/a.txt dir/sub");
    windows.ok("--pack dir\\");
    windows.ok("-t dir.hcza");
    windows.ok("-d dir.hcza -o out");
    ok("diff -r dir out && test out/a.txt -ef out/twin");
    expect(["out/a.txt", "out/sub"].map((name) => fs.statSync(path(name)).mtimeMs)).toEqual([
      1500000000250, 1500000000250,
    ]);
  });

  test("one packed on Windows gives Linux folders that can be entered, and nothing that all may write", () => {
    const { windows, ok, mode } = windowsSandbox(under("dir", FILES));
    ok("chmod a-w dir/sub/b.txt");
    windows.ok("--pack dir");
    ok("umask 022 && archiver -d dir.hcza -o out && diff -r dir out");
    expect(["out", "out/sub", "out/a.txt", "out/sub/b.txt"].map(mode)).toEqual([0o755, 0o755, 0o644, 0o444]);
  });

  test("--pack -f replaces an archive, and never holds it", () => {
    const { windows, ok, write, path } = windowsSandbox(under("dir", FILES));
    windows.ok("--pack dir -o dir\\self.hcza");
    write("dir/new", "text");
    windows.ok("--pack dir -o dir\\self.hcza -f");
    ok("archiver -d dir/self.hcza -o out");
    expect(namesUnder(path("out"))).toEqual([...NAMES, "new"].sort());
  });

  test("members with names that Windows reserves are refused, and the rest restored", () => {
    const refused = ["CON", "aux.txt", "sub/Nul.tar.gz", "com1", "a:b", "x.", "y ", "a?b", "a*b", 'a"b', "a|b", "a\\b"];
    const allowed = ["auxiliary", "com10", "console.txt", "sub/a.con"];
    const files = Object.fromEntries([...refused, ...allowed].map((name) => [name, `text of ${name}`]));
    const { windows, ok, path } = windowsSandbox(under("dir", files));
    ok("archiver --pack dir");
    const result = windows.run("-d dir.hcza -o out --json");
    expect(failuresOf(result)).toEqual(Object.fromEntries(refused.map((name) => [name, "UNSAFE_PATH"])));
    expect([result.status, namesUnder(path("out"))]).toEqual([1, allowed]);
    expect(windows.ok("-d dir.hcza --stdout --include aux.txt").stdout).toBe("text of aux.txt");
  });

  test.each(["-d", "-df"])("%s keeps the first of two members that differ only in case", (mode) => {
    const { windows, ok, path } = windowsSandbox({ "dir/README": "upper", "dir/readme": "lower" });
    ok("archiver --pack dir");
    const result = windows.run(`${mode} dir.hcza -o out --json`);
    expect([result.status, failuresOf(result)]).toEqual([1, { readme: "OUTPUT_EXISTS" }]);
    expect(filesUnder(path("out"))).toEqual({ README: Buffer.from("upper") });
  });

  test("files and folders that a cloud drive manages are not taken for links", () => {
    const files = { "a.cloud": prose(300), "folder.cloud/b": prose(200) };
    const { windows, ok, path } = windowsSandbox(under("dir", files));
    windows.ok("-Rc dir --method lzw -o mirror");
    windows.ok("--pack dir");
    ok("archiver -d dir.hcza -o out");
    expect(filesUnder(path("out"))).toEqual(files);
    expect(namesUnder(path("mirror"))).toEqual(["a.cloud.hcz", "folder.cloud/b.hcz"]);
  });

  // Wine 8 claims to make a symbolic link and makes none, so only the link's own fate is left open.
  test("a symbolic link costs no other member", () => {
    const { windows, ok } = windowsSandbox(under("dir", FILES));
    ok("ln -s a.txt dir/link && ln dir/a.txt dir/sub/twin && archiver --pack dir");
    const { link: _, ...others } = failuresOf(windows.run("-d dir.hcza -o out --json"));
    expect(others).toEqual({});
    ok("diff -r -x link dir out && test out/a.txt -ef out/sub/twin");
  });

  test("search reads files and archives, and exits as grep does", () => {
    const { windows, ok } = withCodebook({ "a.txt": "one\ntwo\n", "sub/é.txt": "three\nçà needle\n" });
    ok("archiver --pack dir && archiver -Rc dir");
    expect(windows.ok("--grep needle dir.hcza").stdout).toBe("sub/é.txt:2:çà needle\n");
    expect(windows.ok("-R --grep çà dir").stdout).toBe("dir/sub/é.txt:2:çà needle\n");
    expect([windows.run("--grep absent dir.hcza").status, windows.run("--grep x gone.hcza").status]).toEqual([1, 2]);
  });
});

describe("streams and signals", () => {
  test("standard input and output carry every byte", () => {
    const { windows } = withCodebook();
    const data = Buffer.concat([Buffer.from("a\r\nb\n\x1a"), randomBytes(100_000, 1)]);
    same(windows.ok("-d -", windows.ok("-c -", data).bytes).bytes, data);
  });

  test("a reader that closes the pipe is no error", () => {
    const { windows, ok } = windowsSandbox({ big: prose(3e6) });
    ok("archiver -c big --method lzw");
    const script = `
      const args = [process.argv[1], "-d", "big.hcz", "--stdout"];
      const child = child_process.spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
      child.stdout.once("data", () => child.stdout.destroy());
      child.on("exit", (status) => console.log(status));`;
    expect(windows.node(["-e", script, windows.launcher])).toMatchObject({ stdout: "0\n", stderr: "" });
  });

  test("a console shows text outside ASCII, up to the last line", () => {
    const { windows, ok } = windowsSandbox({ "dir/é.txt": `${"größe\n".repeat(19)}größe→Ω\n` });
    ok("archiver --pack dir");
    const shown = (line) => stripVTControlCharacters(windows.onConsole(line).stdout);
    expect(shown("--grep größe dir.hcza")).toContain("é.txt:20:größe→Ω");
    expect(shown("-t größe.hcz")).toContain("größe.hcz:");
  });

  test("compressed bytes are not written to a console", () => {
    const { windows } = windowsSandbox({ a: "text" });
    const { status, stdout } = windows.onConsole("-c a --method lzw --stdout");
    expect([status, stdout]).toEqual([1, expect.stringMatching(/not.*written.*terminal/)]);
  });

  test("Ctrl-C removes the temporary files and leaves the source", () => {
    const { windows, path } = windowsSandbox({ "dir/big": Buffer.alloc(200e6, prose(1e6)) });
    const keyboard = "until ls -A dir | grep -qv '^big$'; do sleep 0.01; done; printf '\\3'";
    const { status, stdout } = windows.onConsole("-Rc dir --method lzw --rm", keyboard);
    expect([status, stdout]).toEqual([INTERRUPTED, expect.stringContaining("SIGINT")]);
    expect(fs.readdirSync(path("dir"))).toEqual(["big"]);
  });

  // Wine has no key or window for these two, so they are delivered from inside the process.
  test.each(["SIGBREAK", "SIGHUP"])("%s does the same", (signal) => {
    const { windows, path } = windowsSandbox({
      "dir/big": Buffer.alloc(200e6, prose(1e6)),
      "raise.js": `setInterval(() => {
        if (require("fs").readdirSync("dir").length > 1) process.emit("${signal}", "${signal}");
      }, 5).unref();`,
    });
    const { status, stderr } = windows.node(["-r", "./raise.js", windows.launcher, "-Rc", "dir", "--method", "lzw"]);
    expect([status, stderr]).toEqual([INTERRUPTED, expect.stringContaining(`stopped by ${signal}`)]);
    expect(fs.readdirSync(path("dir"))).toEqual(["big"]);
  });
});

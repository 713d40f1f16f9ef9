// Folders as they really are. memfs merges odd names and has no permissions, so this needs a disk.

import fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { AWKWARD_INPUTS, PROJECT_FILES, ROOT } from "../support/data";
import { sandbox, under } from "../support/sandbox";

const ODD_NAMES = [
  "a b",
  "new\nline",
  "back\\slash",
  "st*r[1]{a,b}?",
  "-rf",
  "1e3",
  "true",
  ".dot",
  ".hcz",
  "é温",
  "\x1b[2J",
  "!bang",
];

function oddFolder() {
  const box = sandbox(
    Object.fromEntries(
      ODD_NAMES.flatMap((name) => [
        [`dir/${name}`, name],
        [`dir/in ${name}/${name}.txt`, name],
      ]),
    ),
  );
  box.ok(
    "mkdir dir/$'\\xfe'; echo 1 > dir/$'\\xff.txt'; echo 2 > dir/$'\\xfe/\\xfd.txt'; echo 3 > dir/$'\\xfd.txt'; cp -r dir copy; archiver -Rb dir",
  );
  return box;
}

describe("names", () => {
  test("of every kind come back, as files and from an archive", () => {
    const { ok } = oddFolder();
    expect(ok("archiver -Rc dir --rm").stderr).toMatch(/^compressed 27 files[^;]*$/);
    ok(
      "archiver -Rd dir --rm && diff -r dir copy && archiver --pack dir && archiver -d dir.hcza -o out && diff -r out copy",
    );
  });

  test("of every kind are seen by --include and --exclude", () => {
    const { ok } = oddFolder();
    expect(ok("archiver -Rc dir --include '*.txt' -o one").stderr).toMatch(
      /compressed 15 files.*12 skipped \(excluded: 12\)/,
    );
    expect(ok("archiver -Rc dir --exclude '**/*.txt' --exclude 'st*r[1]{a,b}?' -o two").stderr).toMatch(
      /compressed 11 files/,
    );
    expect(ok("archiver -Rd one --include 'in new*' --include $'\\xff*' -o three").stderr).toMatch(/restored 2 files/);
  });

  test("that look like flags, numbers or booleans work as operands", () => {
    const { ok } = oddFolder();
    ok("cd dir; archiver -c true 1e3 $'\\xff.txt' --method lzw -- -rf; ls true.hcz 1e3.hcz ./-rf.hcz $'\\xff.txt.hcz'");
  });

  test("are escaped in messages", () => {
    const { stderr } = oddFolder().ok("archiver -Rcv dir");
    for (const escaped of ["dir/new\\nline:", "dir/\\x1b[2J:", "dir/\\xff.txt:"]) expect(stderr).toContain(escaped);
  });

  test("may end in .HCZ", () => {
    const { ok, read } = sandbox({ "dir/a": "text" });
    expect(
      ok("archiver -c dir/a --method lzw --rm; mv dir/a.hcz dir/a.HCZ; archiver -Rc dir --method lzw").stderr,
    ).toContain("1 skipped");
    ok("archiver -Rd dir");
    expect(read("dir/a")).toBe("text");
  });

  test("that just fit work, and those too long fail alone", () => {
    const [fits, tooLong] = [251, 252].map((length) => `dir/${"n".repeat(length)}`);
    const { ok, fails, exists, temporaries } = sandbox({ [fits]: "one", [tooLong]: "two" });
    fails("archiver -Rc dir --method lzw --rm", /n\.hcz: the name is too long/);
    expect([exists(fits), exists(tooLong), temporaries()]).toEqual([false, true, []]);
    ok(`archiver -Rd dir && grep one ${fits}`);
  });
});

test("contents are bytes", () => {
  const { ok } = sandbox(under("dir", Object.fromEntries(AWKWARD_INPUTS)));
  expect(
    ok("archiver -Rb dir && archiver -Rc dir --strict -o packed && archiver -Rd packed -o out && diff -r dir out")
      .stderr,
  ).not.toContain("warning");
});

describe("links and special files", () => {
  test("in a walk are skipped and counted", () => {
    const { ok } = sandbox({ "dir/a": "a", "outside/b": "b" });
    ok("ln -s ../outside dir/folder; ln -s ../outside/b dir/file; ln -s nowhere dir/broken; mkfifo dir/pipe");
    expect(ok("archiver -Rb dir && archiver -Rc dir --rm").stderr).toMatch(
      /compressed 1 file.*4 skipped \(symbolic link: 3, special file: 1\)/,
    );
    expect(ok("ls outside").stdout).toBe("b\n");
  });

  test("as operands are read, and never removed", () => {
    const { ok } = sandbox({ target: "text" });
    const { stderr } = ok(
      "ln -s target link; mkfifo pipe; cat target > pipe & archiver -c link pipe --method lzw --rm",
    );
    expect(stderr.match(/is not removed/g)).toHaveLength(2);
    expect(ok("ls link pipe target >&2 && archiver -d link.hcz pipe.hcz --stdout").stdout).toBe("texttext");
  });

  test("at an output's name are never written through", () => {
    const { ok, fails, read, exists } = sandbox({ a: "text", victim: "safe", "dir/sub/b": "b" });
    ok("ln -s victim a.hcz; ln -s victim book; mkdir out elsewhere; ln -s ../elsewhere out/sub");
    fails("archiver -c a --method lzw", /a.hcz: already exists as a symbolic link.*-f/);
    fails("archiver -b a -o book", /book: already exists as a symbolic link/);
    fails("archiver -Rcf dir --method lzw -o out", /out\/sub: is a symbolic link/);
    ok("archiver -cf a --method lzw && archiver -bf a -o book && [ ! -L a.hcz ]");
    expect([read("victim"), exists("elsewhere/b.hcz")]).toEqual(["safe", false]);
  });

  test("hard links become separate files, and --rm says so", () => {
    const { ok } = sandbox({ "dir/a": "text" });
    expect(ok("ln dir/a dir/b; archiver -Rc dir --method lzw --rm").stderr).toMatch(/dir\/a: had 1 other hard link/);
    expect(ok("ls dir; archiver -qRd dir; cat dir/a dir/b").stdout).toBe("a.hcz\nb.hcz\ntexttext");
  });
});

describe("-o", () => {
  test("mirrors what is inside the operand, whatever its path", () => {
    const { ok } = sandbox({ "top/src/a/x": "x", "top/src/.hidden/y": "y", "top/file": "z" });
    ok("cd top/src/a; archiver -Rc .. ../../file --method lzw -o ../../../out");
    expect(ok("find . -name '*.hcz' | LC_ALL=C sort").stdout).toBe(
      "./out/.hidden/y.hcz\n./out/a/x.hcz\n./out/file.hcz\n",
    );
  });

  test("inside the source is not walked", () => {
    const { ok } = sandbox({ "dir/a": "a", "dir/out/stray": "b" });
    ok("archiver -Rc dir --method lzw -o dir/out && archiver -Rc dir --method lzw -o ./dir/../dir/out");
    expect(ok("find dir -name '*.hcz'").stdout).toBe("dir/out/a.hcz\n");
  });

  test("refuses two sources with one output, but not one source named twice", () => {
    const { ok, fails } = sandbox({ "one/x": "1", "two/x": "2", "two/y": "3" });
    fails(
      "archiver -Rcf one two --method lzw -o out --rm",
      /out\/x.hcz: would be written from both one\/x and two\/x, so nothing is written; add --subfolders/,
    );
    expect(ok("cat one/x two/x two/y; ls").stdout).toBe("123one\ntwo\n");
    ok("archiver -c one/x ./one/x --method lzw -o out --rm");
  });
});

test.each([
  ["lines", "a b\n-c\n"],
  ["CRLF and a byte-order mark", "\ufeffa b\r\n\r\n-c"],
  ["stray blanks", "a b \n  \n-c\t\n"],
  ["NUL-separated names", "a b\0-c\0"],
  ["UTF-16", Buffer.from("\ufeffa b\r\n-c\r\n", "utf16le")],
])("--files-from takes %s", (_name, list) => {
  const { ok } = sandbox({ "a b": "1", "-c": "2", other: "3", list });
  ok("archiver -b --files-from list -o book && archiver -c --files-from - book < list");
  expect(ok("LC_ALL=C; echo *.hcz").stdout).toBe("-c.hcz a b.hcz\n");
});

test("blanks at the end of a listed name count if a file has them, and always before a NUL", () => {
  const { ok, fails } = sandbox({ a: "1", "a ": "2", b: "3", lines: "a \n", exact: "b \0" });
  expect(ok("archiver -b --dry-run --files-from lines").stdout).toBe("a \n");
  fails("archiver -b --dry-run --files-from exact", "b : no such file");
});

test.each(["-b --files-from list", "-Rb . --exclude-from list"])("%s refuses UTF-16 that has no mark", (call) => {
  const list = Buffer.concat([Buffer.from("a\n"), Buffer.from("*.log\r\n", "utf16le")]);
  sandbox({ a: "1", list }).fails(`archiver ${call}`, "list: has lines in UTF-16 but no byte-order mark");
});

describe("as an unprivileged user", () => {
  /** Root may read anything, so as root this runs a copy of the program as nobody. */
  function unprivileged(files) {
    const box = sandbox(files);
    if (process.getuid() !== 0) return box;
    for (const part of ["bin", "dist", "node_modules/yargs-parser"])
      fs.cpSync(join(ROOT, part), join(box.home, part), { recursive: true });
    box.ok("ln -sf bin/archiver.js ../archiver; chmod -R a+rX ..; chown -R 65534:65534 .");
    const asNobody = { uid: 65534, gid: 65534 };
    return { ...box, asRoot: box.ok, ok: (line) => box.ok(line, asNobody), sh: (line) => box.sh(line, asNobody) };
  }

  test("an unreadable file or folder is reported, and the rest is done", () => {
    const { sh, exists } = unprivileged({
      "dir/a": "a",
      "dir/b": "b",
      "dir/closed/c": "c",
      "dir/fixed/d": "d",
      "dir/z": "z",
    });
    const { status, stderr } = sh("chmod 0 dir/b dir/closed; chmod 555 dir/fixed; archiver -Rc dir --method lzw --rm");
    for (const path of ["dir/b", "dir/closed", "dir/fixed/d.hcz"])
      expect(stderr).toContain(`${path}: permission denied`);
    expect([status, ...["dir/a.hcz", "dir/z.hcz", "dir/b", "dir/fixed/d"].map(exists)]).toEqual([
      1,
      true,
      true,
      true,
      true,
    ]);
  });

  test("nothing made from a private file or folder is more readable than it", () => {
    const { ok, mode } = unprivileged(under("dir", PROJECT_FILES));
    ok(
      "umask 022; chmod -R u=rwX,go=rX dir; archiver -Rb dir -o public; chmod 700 dir/docs; archiver -Rb dir -o hidden; archiver -Rc dir public -o out",
    );
    ok("chmod 755 dir/docs; chmod 400 dir/README.md; archiver -Rb dir && archiver -Rc dir && archiver --pack dir");
    const outputs = ["public", "hidden", "out/docs", "HuffmanCodebook", "dir/README.md.hcz", "dir.hcza"];
    expect(outputs.map(mode)).toEqual([0o644, 0o600, 0o700, 0o600, 0o400, 0o600]);
    ok("chmod 600 dir/src/wind.js; archiver -c dir/src/wind.js");
    expect(mode("dir/src/wind.js.hcz")).toBe(0o600);
  });

  test.runIf(process.getuid() === 0)("a group's rights do not pass to another group", () => {
    const { ok, asRoot, mode } = unprivileged({ secret: "text" });
    asRoot("chgrp 12345 secret; chmod 640 secret");
    ok("archiver -b secret && archiver -c secret");
    expect(["HuffmanCodebook", "secret.hcz"].map(mode)).toEqual([0o600, 0o600]);
  });
});

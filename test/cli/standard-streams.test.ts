import { expect, test } from "vitest";
import { prose } from "../support/data";
import { sandbox } from "../support/sandbox";

test("-o - is standard output, in every mode that writes", () => {
  const { ok, exists } = sandbox({ "dir/a": "some text" });
  ok("archiver -Rb dir; archiver -Rb dir -o - | cmp - HuffmanCodebook");
  ok("archiver --pack dir; archiver --pack dir -o - | cmp - dir.hcza");
  ok("archiver -c dir/a -o- | archiver -d - --output=- | cmp - dir/a");
  expect(exists("-")).toBe(false);
});

test.each([
  ["-oout", "out"],
  ["-fonew/../out", "out"],
  ["-o=out", "out"],
  ["-o -oops", "-oops"],
  ["-ofoo=1 --exclude -oops", "foo=1"],
])("%s names the output", (flags, output) => {
  const { ok } = sandbox({ "dir/a": "text", "new/b": "text" });
  ok(`archiver --pack dir ${flags}; archiver -t ./${output}`);
});

test.each(["-c - --method lzw", "-b -", "-c --files-from - --method lzw"])(
  "%s refuses a folder as its input",
  (line) => {
    const { fails } = sandbox({ "dir/a": "text" });
    expect(fails(`archiver ${line} < dir`, /standard input: is a folder/).stdout).toBe("");
  },
);

test("a block device on standard input is read", ({ skip }) => {
  const { ok, sh } = sandbox({ image: prose(1 << 20) });
  const { status, stdout: device } = sh("losetup --find --show --read-only image | tr -d '\\n'");
  skip(status !== 0, "no loop device can be made here");
  try {
    ok(`archiver -c - --method lzw < ${device} | archiver -d - | cmp - image`);
  } finally {
    ok(`losetup --detach ${device}`);
  }
});

test("--diff and --snapshots read an archive from a pipe, by either kind of name", () => {
  const { ok, sh, fails } = sandbox({ "dir/a": "one" });
  ok("archiver --pack dir --update; echo two > dir/b");
  for (const line of ["cat dir.hcza | archiver --diff - dir", "archiver --diff <(cat dir.hcza) dir"])
    expect(sh(line)).toMatchObject({ status: 1, stdout: "A b\n", stderr: "" });
  for (const line of ["cat dir.hcza | archiver --snapshots -", "archiver --snapshots <(cat dir.hcza)"])
    expect(ok(line).stdout).toBe(ok("archiver --snapshots dir.hcza").stdout);
  fails("archiver --diff - dir < dir/a", "standard input: is not an archive", 2);
  fails("archiver --diff dir.hcza - < dir/a", "reads only the archive from standard input", 2);
});

test("a failure decides the exit code, even if the reader then closes the pipe", () => {
  const { ok, sh } = sandbox({ "a.hcz": "not ours", big: prose(3e6), "dir/x": "text" });
  ok("archiver -qc big --method lzw; archiver -q --pack dir; cd dir; seq 100000 109000 | xargs touch");
  expect(sh("archiver -d a.hcz big.hcz --stdout | head -c 1").status).toBe(1);
  expect(sh("archiver --diff dir.hcza dir | true").status).toBe(1);
});

// `gitignore` on repositories that git made (on Debian: apt-get install git).

import fs from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { mergeSplitIndex, parseIndex } from "../../src/files/git-index";
import { choiceBelow } from "../support/choosing";
import { sandbox, under } from "../support/sandbox";
import { spyOn, systemError } from "../support/volume";

const OPTIONS = { gitignore: true, excludeVcs: true };
const FILES = {
  ".gitignore": "*.lock\nbuild/\n",
  "a.lock": "1",
  "b.lock": "2",
  "build/x/kept": "3",
  "build/x/junk": "4",
  "lib/c.lock": "5",
  "lib/.env": "6",
};
const TRACK = "git add -f .gitignore a.lock build/x/kept";
const COMMIT = "git -c user.name=n -c user.email=n@example.com commit -qm m";

/** A repository in `p`, after a line of the shell has run there. The folder above it is HOME. */
function repository(line: string, initFlags = "") {
  const box = sandbox(under("p", FILES));
  vi.stubEnv("HOME", box.path(""));
  onTestFinished(() => void vi.unstubAllEnvs());
  const env = { PATH: process.env.PATH, HOME: box.path(""), GIT_CONFIG_NOSYSTEM: "1" };
  const run = (commands: string): string => box.ok(`cd p; ${commands}`, { env }).stdout;
  run(`git init -q -b main ${initFlags}; ${line}`);
  const choice = (folder = "") => choiceBelow(box.path(`p/${folder}`), OPTIONS);
  const expectAsGit = async (folder = "."): Promise<string[]> => {
    const listed = run(`git -C ${folder} ls-files -coz --exclude-standard`).split("\0").filter(Boolean).sort();
    expect(await choice(folder)).toEqual({ taken: listed, errors: [], warnings: [] });
    return listed;
  };
  return { ...box, run, choice, expectAsGit };
}

describe("a tracked file", () => {
  const MANY = "mkdir many; (cd many; touch $(seq -f %03g.lock 300) $(printf 'z%.0s' {1..200}).lock); git add -f many";
  const SPLIT = "git config splitIndex.maxPercentChange 100; git update-index --split-index";
  const CHANGES =
    "git rm -q --cached many/0* many/1[0-4]* many/207.lock; echo 1 | tee many/2[5-9]*; git add -u; git add -f b.lock";

  describe.each(["sha1", "sha256"])("with %s", (hash) => {
    test.each([
      ["version 2", "true"],
      ["version 3", "git add -fN b.lock"],
      ["version 4", `${MANY}; touch z.lock; git add -fN z.lock; git update-index --index-version 4`],
      ["a split index", `${MANY}; ${SPLIT}; ${CHANGES}`],
      ["a split index of version 4", `${MANY}; git update-index --index-version 4; ${SPLIT}; ${CHANGES}`],
      ["an index with extensions", `${COMMIT}; git update-index --untracked-cache; git status`],
    ])("is kept by %s", async (_, line) => {
      const { expectAsGit } = repository(`${TRACK}; ${line}`, `--object-format=${hash}`);
      expect(await expectAsGit()).toEqual(expect.arrayContaining(["a.lock", "build/x/kept"]));
    });
  });

  test("is kept when it is named, or lies below the operand", async () => {
    const { ok, expectAsGit } = repository(`${TRACK} lib/c.lock`);
    expect(await expectAsGit("lib")).toEqual([".env", "c.lock"]);
    expect(ok("cd p; archiver -c --dry-run --gitignore *.lock build/x/* --method lzw").stdout).toBe(
      "a.lock\nbuild/x/kept\n",
    );
  });

  test("is known by its bytes, and by any spelling that the repository allows", async () => {
    const { run, choice, expectAsGit } = repository(`touch $'\\xff.lock' \u00e9.lock; git add -f $'\\xff.lock'`);
    expect((await choice()).taken).toContain("\udcff.lock");
    run("git rm -qf $'\\xff.lock'");
    await expectAsGit();
    run(
      "git add -f a.lock \u00e9.lock; mv a.lock A.lock; mv \u00e9.lock e\u0301.lock; echo \u00f6 >> .gitignore; touch o\u0308",
    );
    expect((await choice()).taken).toEqual([".gitignore", "lib/.env", "o\u0308"]);
    run("git config core.ignoreCase true; git config core.precomposeUnicode true");
    expect((await choice()).taken).toEqual([".gitignore", "A.lock", "e\u0301.lock", "lib/.env"]);
  });

  test("is kept in a submodule in an ignored folder, and in a repository that was made around it", async () => {
    const submodule = `git init -q build/sub; (cd build/sub; touch f; git add f; ${COMMIT}); git add -f build/sub`;
    const { choice } = repository(`${submodule}; git add -f lib/c.lock; git init -q lib; echo '*' > lib/.gitignore`);
    expect((await choice()).taken).toEqual([".gitignore", "build/sub/f", "lib/c.lock"]);
  });

  test("is kept outside a sparse checkout, where ignored ones are too, with a warning", async () => {
    const { run, choice, path } = repository(
      `${TRACK} lib/c.lock; ${COMMIT}; git sparse-checkout set --cone --sparse-index build`,
    );
    expect(await choice()).toEqual({
      taken: [".gitignore", "a.lock", "build/x/kept", "lib/.env"],
      errors: [],
      warnings: [],
    });
    run("rm -r lib; git sparse-checkout reapply; git ls-files --sparse | grep -x lib/; mkdir lib; touch lib/c.lock");
    expect(await choice()).toMatchObject({
      taken: [".gitignore", "a.lock", "build/x/kept", "lib/c.lock"],
      warnings: [expect.stringContaining(`${path("p/lib")}: is outside the sparse checkout`)],
    });
  });
});

describe("an index", () => {
  /** With zeros for a checksum, so that the fault itself is met. */
  const unsummed = (body: Buffer): Buffer => Buffer.concat([body, Buffer.alloc(20)]);
  const withByte = (bytes: Buffer, offset: number, value: number): Buffer =>
    Buffer.from(bytes).fill(value, offset, offset + 1);

  test.each<[string, (body: Buffer, whole: Buffer) => Buffer]>([
    ["is not an index of git's", () => Buffer.alloc(0)],
    ["is not an index of git's", (_, whole) => withByte(whole, 0, 0)],
    ["has the unknown version 5", (_, whole) => withByte(whole, 7, 5)],
    ["fails its checksum", (_, whole) => withByte(whole, 76, 0x78)],
    ["is cut short", (body) => unsummed(body.subarray(0, 78))],
    ["is cut short", (body) => unsummed(withByte(body, 8, 0x7f))],
    ["has a name that drops more", (body) => unsummed(withByte(body, 7, 4))],
    ["needs an unknown extension", (body) => unsummed(Buffer.concat([body, Buffer.from("next\0\0\0\0")]))],
  ])("that %s is reported (%#)", async (fault, spoil) => {
    const { path, write, choice } = repository(TRACK);
    const whole = fs.readFileSync(path("p/.git/index"));
    write("p/.git/index", spoil(whole.subarray(0, -20), whole));
    expect(await choice()).toMatchObject({
      taken: [".gitignore", "lib/.env"],
      errors: [expect.stringContaining(`p/.git/index: ${fault}`)],
    });
  });

  test("that lacks its shared part fails the command", () => {
    const { fails } = repository(`${TRACK}; git update-index --split-index; rm .git/sharedindex.*`);
    fails("archiver --pack p --gitignore --dry-run", /\.git\/index: needs sharedindex\.\w{40}, which is missing/);
  });

  test("whose bitmaps do not fit its entries is refused", () => {
    const { path } = repository(
      `${TRACK}; git config splitIndex.maxPercentChange 100; git update-index --split-index; echo 2 > a.lock; git add -u`,
    );
    const { entries, split } = parseIndex(fs.readFileSync(path("p/.git/index")), "sha1");
    const shared = parseIndex(fs.readFileSync(path(`p/.git/${split?.sharedName}`)), "sha1").entries;
    const bitmaps = split?.bitmaps as Buffer;
    expect(() => mergeSplitIndex(entries, bitmaps, [])).toThrow("changes an entry that its shared index lacks");
    expect(() => mergeSplitIndex([], bitmaps, shared)).toThrow("replaces more entries than it holds");
  });

  test.each(["statSync", "openSync"])("that %s may not reach is reported", async (call) => {
    const { path } = repository(TRACK);
    const refuse = (real: (...args: unknown[]) => unknown, file: string, ...rest: unknown[]): unknown => {
      if (file.endsWith("/index")) throw systemError("EACCES");
      return real(file, ...rest);
    };
    const { errors } = await choiceBelow(path("p"), { ...OPTIONS, fs: spyOn(fs, { [call]: refuse }) });
    expect(errors).toEqual([expect.stringContaining(".git/index: permission denied")]);
  });
});

test.each([
  "echo 'gitdir: ../.git/modules/lib' > lib/.git",
  "echo 'gitdir: ../build' > lib/.git",
  "echo 'gitdir: ../a.lock' > lib/.git",
  "echo other text > lib/.git",
  "git init -q lib; rm -r lib/.git/objects",
  "git init -q lib; echo text > lib/.git/HEAD",
])("the outer rules hold below a .git that is no repository: %s", async (line) => {
  const { expectAsGit, choice } = repository(line);
  expect(await expectAsGit()).toEqual([".gitignore", "lib/.env"]);
  expect((await choice("lib")).taken).toEqual([".env"]);
});

describe("core.excludesFile", () => {
  const configured = (config: string) => {
    const box = repository("echo .env | tee ../list .git/list '../a \"b\" #c'");
    box.write("p/.git/config", box.read("p/.git/config") + config.replace("$HOME/", box.path("/")));
    box.write("more", "[core]\nexcludesFile = ~/list");
    return box;
  };

  test.each([
    "excludesFile = $HOME/list",
    "excludesFile = ~/list ; a comment",
    "EXCLUDESFILE=.git/list\r\n",
    'excludesFile = "~/a \\"b\\" #c"',
    'excludesFile = ~/l"i"\\\nst',
    'excludesFile = none\n[CORE] excludesFile = ../list\n[core "other"]\nexcludesFile = none',
    "[include]\npath = ../../more",
    '[includeIf "gitdir:p/"]\npath = ~/more',
    '[includeIf "gitdir/i:~/P/.git"]\npath = ~/more',
    '[includeIf "onbranch:ma*"]\npath = ~/more',
  ])("counts: %j", async (config) => {
    const { expectAsGit } = configured(config);
    expect([await expectAsGit(), await expectAsGit("lib")]).toEqual([[".gitignore"], []]);
  });

  test.each([
    "# excludesFile = ~/list",
    "excludesFile = ~/list\nexcludesFile =",
    "excludesFile = ~/absent",
    "excludesFile = /dev/null",
    '[includeIf "gitdir:P/"]\npath = ~/more',
    '[includeIf "onbranch:other"]\npath = ~/more',
  ])("leaves nothing out: %j", async (config) => {
    expect(await configured(config).expectAsGit()).toContain("lib/.env");
  });

  test("may be one working tree's own, and yields to info/exclude", async () => {
    const { run, expectAsGit } = configured("[extensions]\nworktreeConfig");
    run("git config --worktree core.excludesFile ../list");
    expect(await expectAsGit()).not.toContain("lib/.env");
    run("echo '!.env' > .git/info/exclude");
    expect(await expectAsGit()).toContain("lib/.env");
  });

  test.each([
    ["warnings", "excludesFile = ~other/list", 'config: names "~other/list", which is not read'],
    ["warnings", '[includeIf "hasconfig:remote.*.url:*"]\npath = ~/more', "more: is included on a condition"],
    ["errors", 'excludesFile = "open', /config: line \d+ is not a setting of git's/],
    ["errors", "[include]\npath = config\npath = config", "config: lies more than 10 includes deep"],
  ])("that is not read is among the %s: %j", async (list, config, message) => {
    expect(await configured(config).choice()).toMatchObject({ [list]: [expect.stringMatching(message)] });
  });
});

describe("git's files, once compressed and removed,", () => {
  const SETUP = `${TRACK}; git update-index --split-index; git config core.excludesFile .git/list; echo .env > .git/list;
    echo one > .git/info/exclude; touch one; git init -q --separate-git-dir ../inner sub; echo two > ../inner/info/exclude;
    touch sub/two sub/d.lock; echo three > lib/.gitignore; touch lib/three lib/four;
    find .. -type f \\( -path '*/.git*' -o -path '../inner/*' \\) ! -path '*/hooks/*' -exec mv {} {}.hcz \\;`;
  const options = { ...OPTIONS, exclude: ["*.hcz"] };
  const decode = (path: string) => (fs.existsSync(`${path}.hcz`) ? fs.readFileSync(`${path}.hcz`) : undefined);

  test("still count", async () => {
    expect(await choiceBelow(repository(SETUP).path("p"), options, decode)).toEqual({
      taken: ["a.lock", "build/x/kept", "lib/four", "sub/d.lock"],
      errors: [],
      warnings: [],
    });
  });

  test.each([
    ["p/lib/.gitignore", ["a.lock", "build/x/kept", "sub/d.lock"]],
    ["p/sub/.git", ["a.lock", "build/x/kept", "lib/four"]],
    ...[".gitignore", ".git/HEAD", ".git/index", ".git/config", ".git/info/exclude"].map((name) => [`p/${name}`, []]),
  ])("close their folder if %s cannot be decoded", async (name, taken) => {
    const failing = (path: string): Buffer | undefined => {
      if (path.endsWith(`/${name}`)) throw new Error("cannot be decoded");
      return decode(path);
    };
    expect(await choiceBelow(repository(SETUP).path("p"), options, failing)).toMatchObject({
      taken,
      errors: [expect.stringContaining(`${name}.hcz: cannot be decoded`)],
    });
  });
});

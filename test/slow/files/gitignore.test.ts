// Against git itself (on Debian: apt-get install git).

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { compressFiles } from "../../../src";
import { randomBytes } from "../../support/data";
import { sandbox } from "../../support/sandbox";

const FOLDERS = ["a", "b", "Build", "build", "x y", "[d]", "é", "..."];
const FILES = ["c", "a.log", "A.LOG", "b.o", "#x", "!y", "z ", "*", "é.o", "b\\c", ".env"];
const GLOBS = [
  "*",
  "**",
  "*.log",
  "?",
  "??",
  "?.o",
  "[a-c]",
  "[!a]*",
  "b*",
  "\\#x",
  "\\!y",
  "z\\ ",
  "\\*",
  "\\[d]",
  ".*",
];
const ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };

test.each(Array.from({ length: 150 }, (_, seed) => seed + 1))("takes what git lists (seed %i)", async (seed) => {
  const dice = randomBytes(1 << 14, seed).values();
  const below = (limit) => dice.next().value % limit;
  const pick = (list) => list[below(list.length)];
  const several = (most, make) => Array.from({ length: 1 + below(most) }, make);
  const part = () => pick(pick([FOLDERS, FOLDERS, FILES, GLOBS, GLOBS]));
  const rule = () =>
    pick(["", "", "!"]) +
    pick(["", "", "", "/", "**/"]) +
    several(pick([1, 1, 3]), part).join("/") +
    pick(["", "", "/", " "]);
  const rules = () => pick(["", "", "\ufeff"]) + several(8, rule).join(pick(["\n", "\r\n"])) + pick(["", "\n"]);

  const { path, write } = sandbox();
  const git = (folder, ...args) => execFileSync("git", args, { cwd: path(folder), env: ENV, encoding: "utf8" });
  git(".", "init", "-q", "--template=", `--object-format=${pick(["sha1", "sha256"])}`);
  git(".", "config", "index.version", pick(["2", "4"]));
  git(".", "config", "core.splitIndex", pick(["true", "false"]));
  git(".", "config", "splitIndex.maxPercentChange", "100");
  git(".", "config", "core.excludesFile", ".git/more");
  write(".git/more", rules());
  const ignoresCase = below(4) === 0;
  if (ignoresCase) git(".", "config", "core.ignorecase", "true");
  write(".git/info/exclude", rules());
  const folders = [];
  const fill = (folder, depth) => {
    folders.push(folder);
    for (const name of several(5, () => pick(FILES))) write(`${folder}/${name}`, "");
    if (below(3) > 0) write(`${folder}/.gitignore`, rules());
    if (depth < 3) for (const name of new Set(several(4, () => pick(FOLDERS)))) fill(`${folder}/${name}`, depth + 1);
  };
  fill(".", 0);
  const all = git(".", "ls-files", "-oz").split("\0").filter(Boolean);
  const someFiles = () => several(12, () => all[(below(256) * 256 + below(256)) % all.length]);
  // Where case is ignored, git takes `A.LOG` for a tracked `a.log`, and lists only one of the two.
  for (const change of ignoresCase ? [] : ["add -f", "add -fN", "rm -qf --cached --ignore-unmatch"])
    git(".", "--literal-pathspecs", ...change.split(" "), "--", ...someFiles());

  for (const folder of [".", pick(folders)]) {
    const listed = git(folder, "ls-files", "-coz", "--exclude-standard").split("\0").filter(Boolean);
    const options = { recursive: true, gitignore: true, excludeVcs: true, dryRun: true };
    // A folder that is the only operand is taken even if git ignores it.
    const { files } = await compressFiles([path(folder), path(folder)], options);
    const taken = files
      .filter(({ status }) => status === "done")
      .map((file) => file.path.slice(path(folder).length + 1));
    expect(taken.sort()).toEqual(listed.sort());
  }
});

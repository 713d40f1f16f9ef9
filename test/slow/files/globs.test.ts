// Generated patterns, against git and GNU tar (on Debian: apt-get install git).

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { compressFiles } from "../../../src";
import { randomBytes } from "../../support/data";
import { sandbox } from "../../support/sandbox";

/** Without commas and dots, braces are plain to all three. Git matches bytes, so all of this is ASCII. */
const CHARACTERS = [..."aaabbB1()()||\"'`+@!^$ {}-]#&~"];
const SETS = [
  "[ab]",
  "[!a]",
  "[^(]",
  "[a-c]",
  "[(-+]",
  "[]a]",
  "[a-]",
  "[|\"']",
  "[[:alpha:]]",
  "[![:punct:]]",
  "[\\]]",
];
const FOREIGN_SYNTAX = [
  "*(a)",
  "?(a|b)",
  "+(a)",
  "@(a|b)",
  "!(a)",
  "(a|b)",
  '"*"',
  "(*)",
  "(?!a)",
  "\\d",
  "\\w",
  "a{1}",
];
const ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1", LC_ALL: "C" };

test.each(Array.from({ length: 10 }, (_, seed) => seed + 1))(
  "globs match as in git and tar (seed %i)",
  async (seed) => {
    const dice = randomBytes(1 << 16, seed).values();
    const pick = <Item>(list: Item[]): Item => list[dice.next().value % list.length];
    const several = (most: number, make: () => string): string[] =>
      Array.from({ length: 1 + (dice.next().value % most) }, make);
    const name = (): string => several(3, () => pick(pick([CHARACTERS, CHARACTERS, FOREIGN_SYNTAX]))).join("");
    const { path, write, exists } = sandbox();
    const folders = ["", ...several(4, () => `d${name()}/`)].flatMap((top) => [top, `${top}d${name()}/`]);
    const files = [...new Set(Array.from({ length: 80 }, () => pick(folders) + name()))].sort();
    for (const file of files) write(`top/${file}`, "");

    /** A glob that is close to a name: some characters become wildcards, and some are escaped. */
    const blurred = (text: string): string =>
      text.replace(/./g, (character) => {
        const plain = character.replace(/[\\*?]/, "\\$&");
        return pick([plain, plain, plain, plain, plain, `\\${character}`, "?", `${plain}*`, pick(SETS)]);
      });
    const nameGlob = (): string =>
      pick([blurred(pick(files).replace(/.*\//, "")), `${pick(["", "*"])}${pick(FOREIGN_SYNTAX)}${pick(["", "*"])}`]);
    const pathGlob = (): string =>
      pick(files)
        .split("/")
        .map((part) => pick([blurred(part), blurred(part), "*", "**"]))
        .join("/");
    const run = (command: string, args: string[], input?: Buffer): Buffer =>
      execFileSync(command, args, { cwd: path("top"), env: ENV, input });
    const ours = async (operand: string, exclude: string[]): Promise<string[]> => {
      const report = await compressFiles(operand, { recursive: true, dryRun: true, exclude });
      return report.files.filter(({ status }) => status === "done").map((file) => file.path.slice(path("top/").length));
    };
    run("git", ["init", "-q", "--bare", "--template=", "../git"]);

    for (let round = 0; round < 25; round++) {
      const isPath = round % 2 === 1;
      const glob = isPath ? pathGlob() : nameGlob();
      // Only here does a glob match as plain text too.
      const plain = glob.split("/").filter((part) => /[*?[\\]/.test(part));
      const comparable = (paths: string[]): string[] =>
        paths.filter((file) => files.includes(file) && !file.split("/").some((part) => plain.includes(part))).sort();
      const keptByGit = (rule: string): string[] =>
        comparable(
          String(run("git", ["--git-dir=../git", "--work-tree=.", "ls-files", "-oz", "-x", rule])).split("\0"),
        );
      // A leading ! is git's to take back with, and it trims no blanks from a rule that is an argument.
      const kept = keptByGit(isPath ? `/${glob}` : glob.replace(/^!/, "\\!"));
      expect(comparable(await ours(path("top"), [isPath ? `./${glob}` : glob])), glob).toEqual(kept);

      const matched = comparable(files).filter((file) => !(isPath ? kept : keptByGit(`/${glob}`)).includes(file));
      if (/[*?[]/.test(glob) && !exists(`top/${glob}`))
        expect(comparable(await ours(`${path("top")}/${glob}`, [])), glob).toEqual(matched);

      // Tar has no **, and reads a backslash as an escape only beside a wildcard.
      if (glob.includes("**") || (glob.includes("\\") && !/[*?[]/.test(glob.replace(/\\./g, "")))) continue;
      const rule = isPath ? ["--anchored", `--exclude=./${glob}`] : [`--exclude=${glob}`];
      const tops = [...new Set(files.map((file) => `./${file.split("/")[0]}`))];
      const tar = run("tar", ["-c", "--no-unquote", "--no-wildcards-match-slash", ...rule, ...tops]);
      const listed = String(run("tar", ["-t", "--quoting-style=literal"], tar)).split("\n");
      // To tar, the "." before each name is a folder that a glob may match.
      const matchesDot = !isPath && listed.length === 1;
      if (!matchesDot) expect(comparable(listed.map((line) => line.slice(2))), glob).toEqual(kept);
    }
  },
);

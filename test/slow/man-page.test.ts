// The man page, as the real man and groff show it.

import { expect, test } from "vitest";
import { FLAG_ENTRIES, spelling } from "../../src/cli/flags";
import { ROOT } from "../support/data";
import { sandbox } from "../support/sandbox";

const PAGE = `'${ROOT}/dist/archiver.1'`;

function shown(columns) {
  return sandbox().ok(`LC_ALL=C.UTF-8 MANWIDTH=${columns} man --warnings=w -l ${PAGE}`);
}

test("it renders without a warning, fits 80 columns, and has a line for whatis", () => {
  const { stdout, stderr } = shown(80);
  expect(stderr).toBe("");
  expect(stdout.split("\n").filter((line) => line.length > 80 || /[^ -~]/.test(line))).toEqual([]);
  expect(stdout.match(/^[A-Z ]+$/gm).join()).toBe(
    "NAME,SYNOPSIS,DESCRIPTION,MODES,FLAGS,EXIT STATUS,ENVIRONMENT,EXAMPLES",
  );
  const { ok } = sandbox();
  expect(ok(`groff -man -ww -z ${PAGE}`).stderr).toBe("");
  expect(ok(`lexgrog ${PAGE}`).stdout).toContain('"archiver - compress folders');
});

test("each flag is there as it is typed, with its help and its modes", () => {
  const items = shown(1000)
    .stdout.split(/\n\n|\n(?= {7}\S)/)
    .map((item) => item.replace(/\s+/g, " ").trim());
  for (const [name, { short, value, help, modes = [] }] of FLAG_ENTRIES) {
    const tag = `${short ? `-${short}, ` : ""}--${name} ${value ? `${value} ` : ""}`;
    const item = items.find((each) => each.startsWith(tag));
    expect(item, tag).toContain(help.slice(1));
    expect(/Modes: (.*)\.$/.exec(item)?.[1].split(", ").sort() ?? []).toEqual(modes.map(spelling).sort());
  }
});

test("its examples work as they are shown", () => {
  const commands = shown(80)
    .stdout.split("\nEXAMPLES\n")[1]
    .match(/^ +archiver .*/gm);
  const { ok } = sandbox({ "dir/notes.txt": "To do: water the plants\n" });
  const { stdout } = ok(`${commands.join("\n")}\ndiff -r dir restored`);
  expect(stdout).toMatch(/every one has a current \.hcz\nTo do: water the plants\n.*notes\.txt:1:To do/);
});

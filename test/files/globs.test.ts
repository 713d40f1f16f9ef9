// What is special in a glob, as a pattern and as an operand.

import { describe, expect, test } from "vitest";
import { compressFiles } from "../../src";
import { expandBraces } from "../../src/files/braces";
import { sandbox, under } from "../support/sandbox";
import { volumeOf } from "../support/volume";

const COMPOSED = "priv\u00e9";
const DECOMPOSED = "prive\u0301";

/** The names below /d that a dry run takes, and its errors. */
async function run(names: string[], operand: string, options = {}): Promise<{ taken: string[]; errors: string[] }> {
  const { fs } = volumeOf(under("/d", Object.fromEntries(names.map((name) => [name, "text"]))));
  const { files } = await compressFiles(operand, { fs, recursive: true, dryRun: true, ...options });
  return {
    taken: files.filter(({ status }) => status === "done").map(({ path }) => path.slice("/d/".length)),
    errors: files.flatMap(({ error }) => error?.message ?? []),
  };
}

test.each<[string, string[], string[]]>([
  ["*(conflicted copy*)*", ["a (conflicted copy 3).txt"], ["a.txt", "conflicted copy"]],
  ["(a|b)*", ["(a|b).c"], ["a", "b.c"]],
  ["a|b*", ["a|bc"], ["a", "bc"]],
  ["@(a)?", ["@(a)1"], ["a1"]],
  ["+(a)*", ["+(a)"], ["aa"]],
  ["!(a)*", ["!(a)b"], ["b"]],
  ['"a*"', ['"ab"'], ["a*", "ab"]],
  ["[a]+*", ["a+"], ["aa"]],
  ["{a,b}'{c,d}'", ["a'c'", "b'd'"], ["a'{c,d}'"]],
  ["x$".concat("{1,2}"), ["x$1"], ["x1"]],
  ["\\d*", ["d1"], ["1"]],
  ["\\**", ["*a"], ["a"]],
  ["[!a-c]x", ["dx"], ["bx"]],
  ["[^a]x", ["bx"], ["ax"]],
  ["[]-]x", ["-x", "]x"], ["ax"]],
  ["[{]a,b}*", ["{a,b}"], ["a", "b"]],
  ["[[:digit:]x]y", ["1y", "xy"], ["dy"]],
  ["[z-ab]", ["b"], ["m"]],
  ["[![:none:]]*", [], ["m"]],
  ["[a*", ["[ab"], ["ab"]],
  ["?.txt", ["\n.txt", "😀.txt"], ["ab.txt"]],
  ["*a*1*a", ["a1a", "aa11aa"], ["a1", "1aa"]],
  ["*/[id]/*.ts", ["app/[id]/a.ts", "app/i/a.ts"], ["app/x/a.ts"]],
  ["a/**/b/**/c", ["a/b/c", "a/x/b/b/y/c"], ["a/c", "a/b/cc"]],
  ["a/x**y", ["a/xzy"], ["a/x/y"]],
  ["[ab]/**", ["a/b/c"], ["b"]],
  ["{a/,b/}", ["a/x", "b/x"], ["c/x"]],
  [`${COMPOSED}*`, [`${DECOMPOSED}1`, `${COMPOSED}2`], ["prive"]],
  [`${DECOMPOSED}*`, [`${DECOMPOSED}1`, `${COMPOSED}2`], ["prive"]],
  ["priv?", [DECOMPOSED], ["priv"]],
  ["priv[e\u0301]", [DECOMPOSED, COMPOSED], ["prive"]],
  [`?/${COMPOSED}/*`, [`a/${DECOMPOSED}/x`], ["a/prive/x"]],
])("%j matches %j and not %j", async (glob, matched, others) => {
  const names = [...matched, ...others];
  expect((await run(names, "/d", { include: [glob] })).taken).toEqual(matched);
  expect((await run(names, `/d/${glob}`)).taken).toEqual(matched);
});

test.each([
  [COMPOSED, DECOMPOSED],
  [DECOMPOSED, COMPOSED],
])("a plain pattern finds the other form of an accent (%#)", async (typed, stored) => {
  const names = [`${stored}/a`, `${stored}/${stored}`, "b"];
  const taken = async (operand: string, ...exclude: string[]) => (await run(names, operand, { exclude })).taken;
  expect(await taken("/d", typed)).toEqual(["b"]);
  expect(await taken("/d", typed, `!${typed}/a`)).toEqual(["b", `${stored}/a`]);
  expect(await taken(`/d/${stored}`, `/d/${typed}/a`)).toEqual([`${stored}/${stored}`]);
  expect(await taken(`/d/${stored}/${stored}`, typed)).toEqual([]);
});

test("! takes back a name in parentheses", async () => {
  expect((await run(["(a)", "b"], "/d", { exclude: ["*", "!(a)"] })).taken).toEqual(["(a)"]);
});

test("no wildcard stands for the .. of an operand", () => {
  const { ok } = sandbox({ a: "1", "in/b": "2" });
  expect(ok("cd in; archiver -Rc .. --dry-run --exclude '.*/a'").stdout).toBe("../a\n../in/b\n");
});

test("many wildcards or open brackets take no long time", () => {
  const { ok } = sandbox({ [`d/${"a/".repeat(40)}${"a".repeat(200)}`]: "1" });
  for (const glob of [`**/${"*a".repeat(30)}*b`, `${"**/a/".repeat(20)}b`, `*[${"\\a[:a:]".repeat(40)}`]) {
    ok(`timeout -s KILL 20 archiver -Rc d --dry-run --exclude '${glob}'`);
    ok(`{ timeout -s KILL 20 archiver -c 'd/${glob}' --dry-run 2>&1 || true; } | grep -E 'no such file|too long'`);
  }
});

describe("braces", () => {
  test.each([
    ["a{b,c{d,e},}f", "abf acdf acef af"],
    ["{8..10}", "8 9 10"],
    ["{08..10}", "08 09 10"],
    ["{1..-3..2}", "1 -1 -3"],
    ["{c..a}", "c b a"],
    ["{a}{}{1..b}", "{a}{}{1..b}"],
    ["{{a,b}}", "{a} {b}"],
    ["{a,{b,c}", "{a,b {a,c"],
    ["{a\\,b,[,]}", "a\\,b [,]"],
  ])("%s stand for %s", (text, expected) => {
    expect(expandBraces(text).join(" ")).toBe(expected);
  });

  test.each(["{a,b}".repeat(40), "{1..99999999999}"])("%s are refused", async (glob) => {
    await expect(run(["a"], "/d", { exclude: [glob] })).rejects.toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringContaining("stand for too many names"),
    });
  });
});

describe("an operand", () => {
  test.each([
    ["{a,missing}.txt", ["a.txt"], ["missing.txt"]],
    ["{v1,v2}/*.txt", ["v1/b.txt"], ["v2/*.txt"]],
    ["v?/{b,missing}.txt", ["v1/b.txt"], ["v?/missing.txt"]],
    ["v{1..3}", ["v1/b.txt"], ["v2", "v3"]],
    ["{x,y}.txt", [], ["{x,y}.txt"]],
    ["*.{txt,png}", ["a.txt"], []],
  ])("%s takes %j and fails on %j", async (glob, taken, missing) => {
    const errors = missing.map((name) => `/d/${name}: no such file or folder; check the path`);
    expect(await run(["a.txt", "v1/b.txt"], `/d/${glob}`)).toEqual({ taken, errors });
  });

  test("to pack fails on a missing folder in braces", () => {
    const { fails, exists } = sandbox({ "a/x": "1" });
    fails("archiver --pack '{a,missing}' -o x.hcza", /missing: no such file/);
    expect(exists("x.hcza")).toBe(false);
  });

  test.each([
    ["*/x", "a/x link/x"],
    ["**/x", "a/x"],
    ["**/*/x", "a/x"],
    [".*/x", ".hidden/x"],
    ["*/../f*", "a/../file link/../file"],
  ])("%s reaches %s", (glob, expected) => {
    const { ok } = sandbox({ "a/x": "1", ".hidden/x": "2", file: "3" });
    ok("ln -s a link; ln -s loop loop");
    expect(ok(`archiver -c '${glob}' --dry-run | xargs`).stdout).toBe(`${expected}\n`);
  });
});

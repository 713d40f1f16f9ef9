import { expect, test } from "vitest";
import { textToBytes } from "../../src/core/text";
import { Automaton } from "../../src/search/automaton";
import { Matcher } from "../../src/search/matcher";
import { compilePattern } from "../../src/search/pattern";
import { contains, sourceOf } from "../../src/search/syntax";
import { seededRandom } from "../support/data";
import { patternMaker } from "../support/patterns";
import { IS_FULL_SWEEP, sweep } from "../support/sweep";

async function matching(pattern, lines, options = {}) {
  const matcher = await Matcher.of({ patterns: [pattern].flat(), regex: true, ...options });
  const bytes = textToBytes(`${lines.join("\n")}\n`);
  const starts = lines.map((_, index) => textToBytes(lines.slice(0, index).join("\n")).length + Math.sign(index));
  if (!matcher.mayMatch(bytes)) return [];
  return [...matcher.matchingLines(bytes, bytes.toString("latin1"))].map(([start]) => lines[starts.indexOf(start)]);
}

test.each([
  ["end$", ["the end\r", "the end"], ["end.", "end\r\r"]],
  ["\\s$|^.$", ["a \r", "a\r"], ["ab\r", "\r"]],
  ["\\r$", ["dos\r"], ["unix"]],
  ["a[^\\r\\n]*$", ["ab\r", "ab"], ["b\r"]],
  ["\\büber", ["über alles"], ["darüber"]],
  ["^\\w+\\s\\d$", ["हिन्दी\u00a0٣"], ["a-b 1"]],
  ["[[:digit:]]{3}", ["code 007"], ["d]]]", "٣٣٣"]],
  ["^[^[:^alpha:]x]$", ["a"], ["x", "1"]],
  ["\\p{Lu}\\-.$", ["É-😀"], ["p{Lu}-a"]],
  ["\\p{Greek}\\pL\\x{fc}\\u{1f600}\\ud83d\\ude00\\033\\cA", ["αaü😀😀\x1b\x01"], []],
  ["\\[[^]]*\\]$", ["[a]", "[]"], ["[a]]"]],
  ["a[^]b[c]", ["a-bc"], ["abc"]],
  ["^[]a-][\\w-.]$", ["]-", "-."], ["b-"]],
  ["^a{,2}$|x{y}|z{", ["aa", "x{y}", "z{"], ["aaa"]],
  ["\\Aab\\z", ["ab"], ["Aabz"]],
  ["(?i)stra(ß|ss)e", ["STRAẞE", "ſtrasse"], ["strase"]],
  ["\\<div\\>", ["<div>"], ["div"]],
  ["a\\n?$", ["a"], ["ab"]],
  ["a[^\\n][\\n;]", ["ab;"], ["ab"]],
  ["caf.$", ["caf\udce9"], ["caf"]],
  ["(?<!un)done(?= now)", ["done now"], ["undone now", "done"]],
  ["(?<q>['\"]).*\\k<q>", ["'a'"], ["'a\""]],
  [
    ["(a)\\1", "(b)\\1"],
    ["aa", "bb"],
    ["b", "ab"],
  ],
  ["^\\8[\\9]\\1\\18$", ["89\x01\x018"], ["8918"]],
  ["(\\33\\[)m\\1", ["\x1b[m\x1b["], ["33[m33["]],
  ["^(ab){40000}$|c", ["c"], ["ab"]],
  ["\\<div\\>", ["<div>", "div"], ["divide"], { extendedRegex: true }],
  ["^[a&&b][c[d]]$", ["&[]"], ["ac"]],
  ["^[[][][][a&~-][\\[b]]$", ["[]&[]"], ["[]&b"], { extendedRegex: true }],
  ["ह", ["ह ह"], ["हिन्दी"], { regex: false, word: true }],
  ["kelvins", ["\u212aELVINſ"], ["kelvin"], { regex: false, ignoreCase: true }],
  ["caf\udcc3", ["caf\udcc3"], ["café"], { regex: false }],
])("%j", async (pattern, matches, others, options = {}) => {
  expect(await matching(pattern, [...others, ...matches], options)).toEqual(matches);
});

test.each([
  ["(a", "a ( is not closed"],
  ["a)", "a ) closes nothing"],
  ["[a", "a [ is not closed"],
  ["a[]", "a [ is not closed"],
  ["*a", "* has nothing to repeat"],
  ["a{3,2}", "the numbers in {3,2} are out of order"],
  ["[z-a]", "the range z-a is out of order"],
  ["a\\", "it ends in a backslash"],
  ["\\Qa\\E", "\\Q has no meaning here"],
  ["\\x{110000}", "\\x{110000} is no character"],
  ["[[:digits:]]", "there is no class [:digits:]"],
  ["[[=a=]]", "[=a=] is not supported"],
  ["\\p{Elvish}", "there is no Unicode property Elvish"],
  ["(a)\\2", "there is no group 2 to refer to"],
  ["\\k<name>", "there is no group name to refer to"],
  ["\\k<+55>", "there is no group +55 to refer to"],
  ["a(?s:.)", "only (?i) at the very start is supported"],
  ["a\\r?\\nb", "it needs a line feed"],
  ["[\\n]", "it needs a line feed"],
  ["a[\\x0a\\n-\\n]+", "it needs a line feed"],
  ["(".repeat(300), "nested more than 250 deep"],
  ["(?i)a\nb", "(?i) must start all of the patterns or none"],
])("%j is refused", async (pattern, reason) => {
  await expect(matching(pattern, [])).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining(reason),
  });
});

test.each([
  ["[a-z&&[^aeiou]]", "&& in a class"],
  ["[\\w--\\d]", "-- in a class"],
  ["[a--b]", "-- in a class"],
  ["[a-c~~b-d]", "~~ in a class"],
  ["[[a-c][x-z]]", "a class in a class"],
  ["[a[bc]]", "a class in a class"],
  ["[^a[^][:digit:]]]", "a class in a class"],
])("%j, which ripgrep and grep read differently, is refused under -E", async (pattern, reason) => {
  await expect(matching(pattern, [], { extendedRegex: true })).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining(`${reason} is not supported`),
  });
});

test("under -E a number of one or two digits is always a reference", async () => {
  await expect(matching("\\8", [], { extendedRegex: true })).rejects.toThrow("there is no group 8 to refer to");
});

test("the automaton, after the search for required text, agrees with JavaScript's engine", async () => {
  const random = seededRandom(3);
  const { line, expression } = patternMaker(random);
  const texts = Array.from({ length: 40 }, line);
  const linesUpTo = (length) => [...new Set(texts.map((text) => [...text].slice(0, length).join("")))];
  const repeatsGroup = ({ kind, item, most }) => kind === "repeat" && most > 1 && item.kind === "capture";
  for (let round = 0; round < sweep({ short: 30, full: 1500 }); round++) {
    const query = { patterns: [expression()], regex: true, ignoreCase: random(2) === 0, word: random(4) === 0 };
    const { syntax, flags } = compilePattern(query);
    // JavaScript's engine can take a time that is exponential in the line to give up on a repeated group.
    const lines = linesUpTo(contains(syntax, repeatsGroup) ? 7 : 18);
    // A search from each character, as V8 also tries an empty match between the halves of a surrogate pair.
    const native = new RegExp(`^[^]*?(?:${sourceOf(syntax)})`, flags);
    expect(await matching(query.patterns, lines, query), JSON.stringify(query)).toEqual(
      lines.filter((text) => native.test(text)),
    );
  }
});

test.each([".*TODO.*;;", "(\\w+\\s?)+!", "(a|aa)+\\d", "\\s+$", "(?=v).*TODO.*;;"])(
  "%s gets through a line that backtracking never would",
  async (pattern) => {
    expect(await matching(pattern, [`;;!TODO${"a".repeat(100_000)}${" ".repeat(100_000)}v`])).toEqual([]);
  },
);

test.runIf(IS_FULL_SWEEP)("an automaton that has to forget its states is still right", () => {
  const automaton = Automaton.of(compilePattern({ patterns: ["a[ab]{24}$"], regex: true }).syntax, "u");
  const random = seededRandom(1);
  for (let round = 0; round < 400; round++) {
    const line = Array.from({ length: 1000 }, () => "ab"[random(2)]).join("");
    expect(automaton.test(line)).toBe(line.at(-25) === "a");
  }
});

test.runIf(IS_FULL_SWEEP)("backtracking stops at its limit", async () => {
  await expect(matching("^(a+)+\\1$", [`${"a".repeat(60)}!`])).rejects.toMatchObject({
    code: "LIMIT_EXCEEDED",
    message: expect.stringContaining("for over 5 seconds"),
  });
});

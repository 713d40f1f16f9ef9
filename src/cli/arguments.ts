// Parses and checks a command line. It calls yargs's parser directly: all of yargs takes longer to
// load than a small file takes to restore, so that is left to the help and the completion.

import parse from "yargs-parser";
import { invalidArgument } from "../core/errors";
import { printable } from "../core/text";
import { FLAG_ENTRIES, type FLAGS, type FlagName, MODES, type Mode, spelling } from "./flags";
import { chooseReading } from "./grep-call";

type ValueOf<Definition> = Definition extends { repeats: boolean }
  ? string[]
  : Definition extends { value: string }
    ? string
    : boolean;
export type Flags = { [Name in FlagName]?: ValueOf<(typeof FLAGS)[Name]> };

export interface Call {
  flags: Flags;
  operands: string[];
  /** How the call was read, if it could also mean something else. */
  warning?: string;
}

const CONFLICTS: [FlagName, FlagName][] = [
  ["stdout", "output"],
  ["stdout", "json"],
  ["legacy", "best"],
  ["legacy", "fast"],
  ["best", "fast"],
  ["include-vcs", "exclude-vcs"],
  ["same-owner", "no-same-owner"],
  ["to-tar", "output"],
  ["to-tar", "json"],
  ["to-tar", "archives"],
  ["count", "files-with-matches"],
  ["fixed-strings", "regex"],
  ["fixed-strings", "extended-regexp"],
];
/** What users of other tools type, where spelling alone would suggest the wrong flag. */
const FAMILIAR_FLAGS: Record<string, FlagName> = {
  r: "recursive",
  remove: "rm",
  verify: "test",
  extract: "decompress",
  x: "decompress",
  T: "threads",
  j: "threads",
};

/** Turns `-foPATH` into `-fo PATH`, as getopt reads it. yargs would take each letter of the path for a flag. */
function detachValues(argv: string[]): string[] {
  const takesValue = (key: string): boolean =>
    FLAG_ENTRIES.some(([name, { short, value }]) => value !== undefined && (key === name || key === short));
  const words: string[] = [];
  for (let index = 0; index < argv.length; index++) {
    const word = argv[index];
    if (word === "--") return words.concat(argv.slice(index));
    const valueAt = /^-[a-zA-Z]/.test(word) ? word.split("").findIndex(takesValue) + 1 : 0;
    const isAttached = valueAt > 0 && valueAt < word.length && word[valueAt] !== "=";
    words.push(...(isAttached ? [word.slice(0, valueAt), word.slice(valueAt)] : [word]));
    const isValueNext = valueAt === word.length || (word.startsWith("--") && takesValue(word.slice(2)));
    if (isValueNext && word !== "" && index + 1 < argv.length) words.push(argv[++index]);
  }
  return words;
}

export async function parseCall(argv: string[]): Promise<Call> {
  const words = detachValues(argv);
  const position = argv.indexOf("--grep");
  if (position < 0) return parseWords(words);
  if (argv.length === 2 && ["--help", "-h"].includes(argv[0])) return parseWords(argv.with(position, "--grep="));
  return chooseReading(
    argv,
    () => parseWords(words),
    () => parseWords(detachValues(argv.with(position, "--grep="))),
  );
}

function parseWords(words: string[]): Call {
  const namesWhere = (hasValue: boolean): string[] =>
    FLAG_ENTRIES.filter(([, { value }]) => (value !== undefined) === hasValue).map(([name]) => name);
  const { argv: parsed, error } = parse.detailed(words, {
    alias: Object.fromEntries(FLAG_ENTRIES.flatMap(([name, { short }]) => (short ? [[name, short]] : []))),
    boolean: namesWhere(false),
    string: namesWhere(true),
    // Without these, a switch would swallow a following file named "true".
    narg: Object.fromEntries(FLAG_ENTRIES.map(([name, { value }]) => [name, value ? 1 : 0])),
    configuration: {
      "boolean-negation": false,
      "camel-case-expansion": false,
      "dot-notation": false,
      "nargs-eats-options": true,
      "parse-numbers": false,
      "parse-positional-numbers": false,
    },
  });
  const { _: operands, ...given } = parsed;
  for (const key of Object.keys(given)) {
    if (!FLAG_ENTRIES.some(([name, { short }]) => key === name || key === short)) throw unknownFlag(key);
  }
  if (error)
    throw invalidArgument(
      `${printable(error.message).replace(/^Not enough arguments following: (-*)/, "a value must follow the flag ")}; see --help`,
    );

  const flags: Record<string, unknown> = {};
  for (const [name, { value, repeats }] of FLAG_ENTRIES.filter(([name]) => name in given)) {
    const values = [given[name]].flat().map(String);
    if (value && !repeats && values.length > 1) throw invalidArgument(`${spelling(name)} is given twice; give it once`);
    if (value && name !== "grep" && name !== "regexp" && values.includes(""))
      throw invalidArgument(`${spelling(name)} needs a value that is not empty`);
    flags[name] = value === undefined ? true : repeats ? values : values[0];
  }
  if (flags.output === "-") {
    delete flags.output;
    flags.stdout = true;
  }
  if ("grep" in flags && flags.list && !words.includes("--list")) {
    delete flags.list;
    flags["files-with-matches"] = true;
  }
  return { flags, operands: operands.map(String) };
}

/** The one mode of a call whose flags all go with it and with each other. */
export function modeOf({ flags }: Call): Mode {
  const modes = MODES.filter((mode) => mode in flags);
  if (modes.length === 0)
    throw invalidArgument("say what to do: -b builds a codebook, -c compresses, -d restores; see --help");
  if (modes.length > 1)
    throw invalidArgument(`${modes.map(spelling).join(" and ")} cannot be combined; give one mode in each call`);
  const [mode] = modes;
  for (const [name, flag] of FLAG_ENTRIES) {
    if (name in flags && flag.modes && !flag.modes.includes(mode)) {
      throw invalidArgument(
        `${spelling(name)} does not go with ${spelling(mode)}; it is for ${flag.modes.map(spelling).join(", ")}`,
      );
    }
  }
  for (const [first, second] of CONFLICTS) {
    if (first in flags && second in flags)
      throw invalidArgument(`${spelling(first)} and ${spelling(second)} cannot be combined; leave one out`);
  }
  for (const [name, method] of [
    ["block-size", "block"],
    ["lzw-bits", "lzw"],
  ] as const) {
    if (mode === "compress" && name in flags && flags.method !== method)
      throw invalidArgument(`--${name} needs --method ${method}`);
  }
  return mode;
}

function unknownFlag(key: string): Error {
  const typed = printable(key.length === 1 ? `-${key}` : `--${key}`);
  const [nearest] = FLAG_ENTRIES.map(([name]) => ({
    name,
    distance: name.startsWith(key) ? 0 : editDistance(key, name),
  })).sort((first, second) => first.distance - second.distance);
  const isNear = key.length > 1 && nearest.distance <= Math.max(2, key.length / 3);
  const familiar = Object.hasOwn(FAMILIAR_FLAGS, key) ? spelling(FAMILIAR_FLAGS[key]) : undefined;
  const suggestion = familiar ?? (isNear ? `--${nearest.name}` : undefined);
  const advice = suggestion
    ? `did you mean ${suggestion}?`
    : "see --help, and put -- before a file name that starts with a dash";
  return invalidArgument(`unknown flag ${typed}; ${advice}`);
}

function editDistance(typed: string, name: string): number {
  let row = Array.from({ length: name.length + 1 }, (_, column) => column);
  for (const character of typed) {
    const next = [row[0] + 1];
    for (let column = 0; column < name.length; column++) {
      next.push(Math.min(row[column] + (character === name[column] ? 0 : 1), row[column + 1] + 1, next[column] + 1));
    }
    row = next;
  }
  return row[name.length];
}

// `--include` and `--exclude`. They are decided from the top down, a folder before what is in it, so
// that a walk need not open a folder in which nothing can be chosen.

import { invalidArgument } from "../core/errors";
import { parentOf } from "./disk";
import { globEngineFor, type PathTest, Pattern } from "./pattern";

export interface GlobOptions {
  /** Keep only what one of these matches. One that starts with `!` takes back those before it. */
  include?: readonly string[];
  /** Leave out what one of these matches. One that starts with `!` takes back those before it. */
  exclude?: readonly string[];
}

/** Decides on the paths below one operand. */
export interface Chooser {
  /** A pattern may match a file under its `alias` instead. */
  chooses(relative: string, isFolder: boolean, alias?: string): boolean;
  /** False if nothing in this folder can be chosen. */
  opens(folder: string): boolean;
}

const LISTS = ["include", "exclude"] as const;

/** A pattern as it was given. */
export interface GivenPattern {
  list: (typeof LISTS)[number];
  text: string;
}

interface Rule {
  given: GivenPattern;
  pattern: Pattern;
  takesBack: boolean;
}

/** For each list, the number of the last rule that matches a path or a folder above it. That rule decides. */
type Verdict = Record<GivenPattern["list"], number>;
const NO_RULE = -1;
const UNDECIDED: Verdict = { include: NO_RULE, exclude: NO_RULE };

interface Folder {
  verdict: Verdict;
  isOpened: boolean;
}

const CHOOSES_ALL: Chooser = { chooses: () => true, opens: () => true };

function checkedList(list: readonly string[] = []): readonly string[] {
  if (Array.isArray(list) && list.every((text) => typeof text === "string" && text !== "")) return list;
  throw invalidArgument("include and exclude take lists of patterns, none of them empty");
}

/** The patterns of one job. */
export class Selection {
  readonly #rules: Rule[];
  readonly #hasIncludes: boolean;
  readonly #unmatched: Set<GivenPattern>;

  static async of(options: GlobOptions): Promise<Selection> {
    const engine = await globEngineFor(LISTS.flatMap((list) => checkedList(options[list])));
    const rules: Rule[] = [];
    for (const list of LISTS) {
      for (const [rank, text] of checkedList(options[list]).entries()) {
        const given = { list, text };
        // "!(a|b)" is a glob. A name may start with "!" too, so the text also counts as it is written.
        if (rank > 0 && /^![^(]/.test(text))
          rules.push({ given, pattern: new Pattern(text.slice(1), engine), takesBack: true });
        rules.push({ given, pattern: new Pattern(text, engine), takesBack: false });
      }
    }
    return new Selection(rules);
  }

  private constructor(rules: Rule[]) {
    this.#rules = rules;
    this.#hasIncludes = rules.some(({ given }) => given.list === "include");
    this.#unmatched = new Set(rules.map(({ given }) => given));
  }

  /** Those that have matched nothing so far. */
  get unmatched(): GivenPattern[] {
    return [...this.#unmatched];
  }

  choosesNamedFile(path: string, alias: string): boolean {
    const matches = ({ pattern }: Rule): boolean => pattern.matchesNamedFile(path) || pattern.matchesNamedFile(alias);
    return this.#isChosen(this.#judge(UNDECIDED, matches));
  }

  /** A folder that is the only operand is not itself matched: `--pack app --exclude app` means `app/app`. */
  below(operand: string, isOneOfSeveral = false): Chooser {
    if (this.#rules.length === 0) return CHOOSES_ALL;
    const tests = this.#rules.map(({ pattern }) => pattern.below(operand));
    const top = this.#judge(UNDECIDED, ({ pattern }) => isOneOfSeveral && pattern.matchesNamedFolder(operand));
    const folders = new Map([
      ["", { verdict: top, isOpened: !this.#holds(top.exclude) || this.#opens("", top, tests) }],
    ]);
    const judgeIn = ({ verdict, isOpened }: Folder, names: string[], isFolder: boolean): Verdict =>
      isOpened
        ? this.#judge(verdict, (_, number) => names.some((name) => tests[number].matches(name, isFolder)))
        : verdict;
    // Not by recursion: the paths in an archive may be of any depth.
    const folderAt = (relative: string): Folder => {
      const unjudged: string[] = [];
      for (let path = relative; !folders.has(path); path = parentOf(path)) unjudged.push(path);
      for (const path of unjudged.reverse()) {
        const parent = folders.get(parentOf(path)) as Folder;
        const verdict = judgeIn(parent, [path], true);
        folders.set(path, { verdict, isOpened: parent.isOpened && this.#opens(path, verdict, tests) });
      }
      return folders.get(relative) as Folder;
    };
    return {
      chooses: (relative, isFolder, alias = relative) => {
        const names = alias === relative ? [relative] : [relative, alias];
        return this.#isChosen(
          isFolder ? folderAt(relative).verdict : judgeIn(folderAt(parentOf(relative)), names, false),
        );
      },
      opens: (folder) => folderAt(folder).isOpened,
    };
  }

  #judge(above: Verdict, matches: (rule: Rule, number: number) => boolean): Verdict {
    let verdict = above;
    for (const [number, rule] of this.#rules.entries()) {
      if (!matches(rule, number)) continue;
      this.#unmatched.delete(rule.given);
      if (number > verdict[rule.given.list]) verdict = { ...verdict, [rule.given.list]: number };
    }
    return verdict;
  }

  #holds(number: number): boolean {
    return number !== NO_RULE && !this.#rules[number].takesBack;
  }

  #isIncluded({ include }: Verdict): boolean {
    return !this.#hasIncludes || this.#holds(include);
  }

  #isChosen(verdict: Verdict): boolean {
    return this.#isIncluded(verdict) && !this.#holds(verdict.exclude);
  }

  /** As in git, a name at any depth takes nothing back in an excluded folder. A path that leads into it does. */
  #opens(folder: string, verdict: Verdict, tests: PathTest[]): boolean {
    const isOverturned = (list: GivenPattern["list"]): boolean =>
      this.#rules.some(({ given, pattern, takesBack }, number) => {
        if (given.list !== list || number <= verdict[list] || takesBack !== (list === "exclude")) return false;
        return (list === "include" && pattern.isAtAnyDepth) || tests[number].leadsInto(folder);
      });
    return (
      (this.#isIncluded(verdict) || isOverturned("include")) &&
      (!this.#holds(verdict.exclude) || isOverturned("exclude"))
    );
  }
}

// `--include` and `--exclude`. They are decided from the top down, a folder before what is in it, so
// that a walk need not open a folder in which nothing can be chosen.

import { CHOOSES_ALL, type Chooser, perFolder } from "./chooser";
import { parentOf } from "./disk";
import { composed } from "./glob";
import { type PathTest, Pattern } from "./pattern";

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

/** The patterns of one job. */
export class PatternRules {
  readonly #rules: Rule[];
  readonly #hasIncludes: boolean;
  readonly #unmatched: Set<GivenPattern>;

  /** The patterns that were `listed` in files come before the other excludes. */
  static of(include: readonly string[], exclude: readonly string[], listed: string[]): PatternRules {
    const lists = { include, exclude: [...listed, ...exclude] };
    const rules: Rule[] = [];
    const typed: GivenPattern[] = [];
    for (const list of LISTS) {
      for (const [rank, text] of lists[list].entries()) {
        const given = { list, text };
        if (list === "include" || rank >= listed.length || !text.isWellFormed()) typed.push(given);
        // A name may start with "!" too, so the text also counts as it is written.
        if (rank > 0 && /^!./s.test(text)) rules.push({ given, pattern: new Pattern(text.slice(1)), takesBack: true });
        rules.push({ given, pattern: new Pattern(text), takesBack: false });
      }
    }
    return new PatternRules(rules, typed);
  }

  private constructor(rules: Rule[], typed: GivenPattern[]) {
    this.#rules = rules;
    this.#hasIncludes = rules.some(({ given }) => given.list === "include");
    this.#unmatched = new Set(typed);
  }

  /**
   * Those that have matched nothing so far. A file of patterns serves many folders, so its lines count only if they
   * are not UTF-8, which suggests the wrong encoding.
   */
  get unmatched(): GivenPattern[] {
    return [...this.#unmatched];
  }

  choosesNamedFile(path: string, alias: string): boolean {
    const matches = ({ pattern }: Rule): boolean => pattern.matchesNamedFile(path) || pattern.matchesNamedFile(alias);
    return this.#isChosen(this.#judge(UNDECIDED, matches));
  }

  below(operand: string, isOneOfSeveral: boolean): Chooser {
    if (this.#rules.length === 0) return CHOOSES_ALL;
    const tests = this.#rules.map(({ pattern }) => pattern.below(operand));
    const top = this.#judge(UNDECIDED, ({ pattern }) => isOneOfSeveral && pattern.matchesNamedFolder(operand));
    const judgeIn = ({ verdict, isOpened }: Folder, names: string[], isFolder: boolean): Verdict =>
      isOpened
        ? this.#judge(verdict, (_, number) => names.some((name) => tests[number].matches(name, isFolder)))
        : verdict;
    const folderAt = perFolder<Folder>(
      { verdict: top, isOpened: !this.#holds(top.exclude) || this.#opens("", top, tests) },
      (parent, path) => {
        const verdict = judgeIn(parent, [composed(path)], true);
        return { verdict, isOpened: parent.isOpened && this.#opens(composed(path), verdict, tests) };
      },
    );
    return {
      chooses: (relative, isFolder, alias = relative) => {
        const names = (alias === relative ? [relative] : [relative, alias]).map(composed);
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

// Tells whether a line has a match, in time that is linear in the line: a pattern's nondeterministic automaton,
// whose sets of states are made into states of a deterministic one as the text calls for them.

import { ANY_CHARACTER, type Anchor, type Syntax, sourceOf, WORD_CHARACTERS } from "./syntax";

/** A step's number is one UTF-16 unit of a state's key. */
const MAX_STEPS = 0xffff;
/** Of steps and transitions in all remembered states. Past it they are forgotten, which costs time alone. */
const MOST_REMEMBERED = 1 << 24;
const STATE_OVERHEAD = 64;

type Step =
  | { kind: "accept" }
  | { kind: "read"; test: number; next: number }
  | { kind: "check"; anchor: Anchor; next: number }
  | { kind: "fork"; branches: number[] };

/** What lies on one side of a place in a line. */
type Side = "edge" | "word" | "other";

const HOLDS: Record<Anchor, (before: Side, after: Side) => boolean> = {
  start: (before) => before === "edge",
  end: (_, after) => after === "edge",
  boundary: (before, after) => (before === "word") !== (after === "word"),
  inside: (before, after) => (before === "word") === (after === "word"),
  "no-word-before": (before) => before !== "word",
  "no-word-after": (_, after) => after !== "word",
  "word-start": (before, after) => before !== "word" && after === "word",
  "word-end": (before, after) => before === "word" && after !== "word",
};

/** Characters that the pattern cannot tell apart. */
interface CharacterKind {
  side: Side;
  /** By test. */
  passes: boolean[];
}

class State {
  /** By kind of character. */
  readonly next: (State | undefined)[] = [];
  matchesAtEnd: boolean | undefined = undefined;
  /** The numbers of the steps that the last character led to. */
  readonly steps: string;
  readonly before: Side;

  constructor(steps: string, before: Side) {
    this.steps = steps;
    this.before = before;
  }
}

const MATCHED = new State("", "edge");
const ANY_TEXT: Syntax = { kind: "repeat", item: ANY_CHARACTER, least: 0, most: Infinity, isLazy: false };

function stepCountOf(syntax: Syntax): number {
  if ("items" in syntax) return syntax.items.reduce((sum, item) => sum + stepCountOf(item), 1);
  if (syntax.kind === "capture") return stepCountOf(syntax.item);
  if (syntax.kind !== "repeat") return syntax.kind === "reference" ? stepCountOf(ANY_TEXT) : 1;
  const { item, least, most } = syntax;
  const optionalCopies = Number.isFinite(most) ? most - least : 1;
  return (least + optionalCopies) * Math.min(stepCountOf(item), MAX_STEPS) + optionalCopies + 1;
}

/** It takes any look-around to hold, and a back-reference for any text, so with those it may match too much. */
export class Automaton {
  readonly #steps: Step[] = [{ kind: "accept" }];
  readonly #firstStep: number;
  /** By source: the number of its test. */
  readonly #testNumbers = new Map<string, number>();
  readonly #tests: RegExp[];
  #wordTest: RegExp | undefined;
  /** From 1. */
  readonly #kinds: CharacterKind[] = [{ side: "edge", passes: [] }];
  readonly #kindNumbers = new Map<string, number>();
  /** By code point; 0 until it is met. Pages that are never touched take no memory. */
  readonly #kindOfCode = new Int32Array(0x110000);
  readonly #states = new Map<string, State>();
  #start = new State("", "edge");
  #remembered = 0;

  /** Undefined if counted repeats make it too large. */
  static of(syntax: Syntax, flags: string): Automaton | undefined {
    return stepCountOf(syntax) < MAX_STEPS ? new Automaton(syntax, flags) : undefined;
  }

  private constructor(syntax: Syntax, flags: string) {
    this.#firstStep = this.#compile(syntax, 0);
    this.#tests = [...this.#testNumbers.keys()].map((source) => new RegExp(source, flags));
  }

  test(line: string): boolean {
    const kindOfCode = this.#kindOfCode;
    let state = this.#start;
    for (let at = 0; at < line.length; at++) {
      const code = line.codePointAt(at) as number;
      if (code > 0xffff) at++;
      const kind = kindOfCode[code] || this.#classify(code);
      state = state.next[kind] ?? this.#advance(state, kind);
      if (state === MATCHED) return true;
    }
    state.matchesAtEnd ??= this.#follow(state, this.#kinds[0]) === undefined;
    return state.matchesAtEnd;
  }

  #add(step: Step): number {
    return this.#steps.push(step) - 1;
  }

  /** Returns the step that matches this, and then goes on to `next`. */
  #compile(syntax: Syntax, next: number): number {
    switch (syntax.kind) {
      case "character":
      case "set": {
        const source = sourceOf(syntax);
        const test = this.#testNumbers.get(source) ?? this.#testNumbers.size;
        this.#testNumbers.set(source, test);
        return this.#add({ kind: "read", test, next });
      }
      case "anchor":
        if (syntax.anchor !== "start" && syntax.anchor !== "end")
          this.#wordTest ??= new RegExp(`[${WORD_CHARACTERS}]`, "u");
        return this.#add({ kind: "check", anchor: syntax.anchor, next });
      case "sequence":
        return syntax.items.reduceRight((following, item) => this.#compile(item, following), next);
      case "choice":
        return this.#add({ kind: "fork", branches: syntax.items.map((item) => this.#compile(item, next)) });
      case "repeat":
        return this.#compileRepeat(syntax, next);
      case "capture":
        return this.#compile(syntax.item, next);
      case "look":
        return next;
      case "reference":
        return this.#compile(ANY_TEXT, next);
    }
  }

  #compileRepeat({ item, least, most }: Syntax & { kind: "repeat" }, next: number): number {
    let first = next;
    if (Number.isFinite(most)) {
      for (let count = least; count < most; count++)
        first = this.#add({ kind: "fork", branches: [this.#compile(item, first), next] });
    } else {
      const branches = [next];
      first = this.#add({ kind: "fork", branches });
      branches.push(this.#compile(item, first));
    }
    for (let count = 0; count < least; count++) first = this.#compile(item, first);
    return first;
  }

  #classify(code: number): number {
    const character = String.fromCodePoint(code);
    const side = this.#wordTest?.test(character) ? "word" : "other";
    const passes = this.#tests.map((test) => test.test(character));
    const key = side + passes.map(Number).join("");
    const kind = this.#kindNumbers.get(key) ?? this.#kinds.push({ side, passes }) - 1;
    this.#kindNumbers.set(key, kind);
    this.#kindOfCode[code] = kind;
    return kind;
  }

  /** The steps that such a character leads to, or undefined if a match ends before it. A match may start anywhere. */
  #follow({ steps, before }: State, { side, passes }: CharacterKind): string | undefined {
    const isVisited = new Uint8Array(this.#steps.length);
    const isReached = new Uint8Array(this.#steps.length);
    const waiting = [this.#firstStep];
    for (let index = 0; index < steps.length; index++) waiting.push(steps.charCodeAt(index));
    for (let number = waiting.pop(); number !== undefined; number = waiting.pop()) {
      if (isVisited[number]) continue;
      isVisited[number] = 1;
      const step = this.#steps[number];
      if (step.kind === "accept") return undefined;
      if (step.kind === "fork") for (const branch of step.branches) waiting.push(branch);
      else if (step.kind === "read") isReached[step.next] |= Number(passes[step.test] === true);
      else if (HOLDS[step.anchor](before, side)) waiting.push(step.next);
    }
    const reached: number[] = [];
    for (let number = isReached.indexOf(1); number >= 0; number = isReached.indexOf(1, number + 1))
      reached.push(number);
    return String.fromCharCode.apply(undefined, reached);
  }

  #advance(from: State, kind: number): State {
    const steps = this.#follow(from, this.#kinds[kind]);
    const state = steps === undefined ? MATCHED : this.#stateOf(steps, this.#kinds[kind].side);
    from.next[kind] = state;
    return state;
  }

  #stateOf(steps: string, before: Side): State {
    const key = before[0] + steps;
    const known = this.#states.get(key);
    if (known) return known;
    this.#remembered += STATE_OVERHEAD + steps.length + 4 * this.#kinds.length;
    if (this.#remembered > MOST_REMEMBERED) {
      this.#states.clear();
      this.#start = new State("", "edge");
      this.#remembered = 0;
    }
    const state = new State(key.slice(1), before);
    this.#states.set(key, state);
    return state;
  }
}

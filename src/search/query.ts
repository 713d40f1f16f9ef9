// What a search asks for, and what it finds. These types are public, so this file imports nothing.

export interface PatternOptions {
  /** The pattern is a regular expression, not plain text. */
  regex?: boolean;
  /** The same, and `\<` and `\>` match where a word starts and ends, as for `grep -E`. */
  extendedRegex?: boolean;
  ignoreCase?: boolean;
  /** A match may not touch a letter, combining mark, digit or underscore. */
  word?: boolean;
}

export interface Query extends PatternOptions {
  /** A line matches if any of them does. */
  patterns: string[];
}

/** Which lines of a file are wanted. */
export interface LineLimits {
  /** Lines of context before each matching line. */
  before: number;
  /** Lines of context after each matching line. */
  after: number;
  /** A file is read no further than this many matching lines, and their context. */
  maxCount: number;
}

export interface Line {
  /** Counted from 1. */
  line: number;
  /** Without its line feed. */
  text: string;
}

/** A line that matches, or one of its context. */
export interface MatchingLine extends Line {
  isContext?: true;
}

export interface SearchSettings<Found> extends PatternOptions, Partial<LineLimits> {
  /** The default for both `before` and `after`. */
  context?: number;
  /** Called with each matching line, in order. Without it, lines are only counted. */
  onMatch?(match: Found): void;
  /** Called with each line of context, once, in its place among the matches. */
  onContext?(line: Found): void;
}

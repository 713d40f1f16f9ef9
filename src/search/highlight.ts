// Where in a matching line the matches are, which only JavaScript's own engine can tell.

import { loadTimeLimit } from "../platform/time-limit";
import { compilePattern } from "./pattern";
import type { Query } from "./query";
import { sourceOf } from "./syntax";

/** Colour is not worth a wait. */
const MOST_MILLISECONDS = 100;
const MOST_WAITS = 10;

/** Gives a function that paints each match in a line, or none if finding them takes long. */
export async function highlighterFor(
  query: Query,
  paint: (match: string) => string,
): Promise<(line: string) => string> {
  const { syntax, flags } = compilePattern(query);
  const within = await loadTimeLimit();
  let expression: RegExp | undefined;
  let waits = 0;
  return (line) => {
    const text = line.endsWith("\r") ? line.slice(0, -1) : line;
    const painted =
      waits < MOST_WAITS
        ? within(MOST_MILLISECONDS, () => {
            expression ??= new RegExp(sourceOf(syntax), `${flags}g`);
            return text.replace(expression, paint);
          })
        : undefined;
    if (painted === undefined) waits++;
    return (painted ?? text) + line.slice(text.length);
  };
}

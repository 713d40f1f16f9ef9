// Where in a line the matches are. JavaScript's engine may backtrack for ever, so the page gives this its own worker.

import { compilePattern } from "../../search/pattern";
import { sourceOf } from "../../search/syntax";
import type { Query, Span } from "../shared/protocol";

export function spansIn(lines: string[], { pattern, ...options }: Query, mostPerLine: number): Span[][] {
  const { syntax, flags } = compilePattern({ patterns: [pattern], ...options });
  const expression = new RegExp(sourceOf(syntax), `${flags}g`);
  return lines.map((line) => {
    const spans: Span[] = [];
    for (const { index, 0: match } of line.matchAll(expression))
      if (match !== "" && spans.push([index, index + match.length]) === mostPerLine) break;
    return spans;
  });
}

import { printable } from "../../core/text";
import type { Span } from "../shared/protocol";
import { element } from "./dom";

/** The text with its spans marked, and with escapes for what would be invisible or would reorder it. */
export function markedText(text: string, spans: readonly Span[]): DocumentFragment {
  const fragment = new DocumentFragment();
  let position = 0;
  for (const [start, end] of spans) {
    fragment.append(visible(text.slice(position, start)), element("mark", "", visible(text.slice(start, end))));
    position = end;
  }
  fragment.append(visible(text.slice(position)));
  return fragment;
}

function visible(text: string): string {
  return text.replace(/[^\t]+/g, printable);
}

// Errors and warnings, which stay until they are dismissed or another archive is opened.

import { grouped } from "../../core/text";
import { button, byId, element } from "./dom";

const MOST_DETAILS = 1000;

const shown = new Map<string, HTMLElement>();

/** Takes the place of a notice with the same text. */
export function notify(level: "error" | "warning", text: string, details: readonly string[] = []): void {
  const body = element("div", "", text);
  if (details.length > 0) body.append(detailsOf(details));
  const notice = element(
    "div",
    `notice ${level}`,
    body,
    button("Dismiss", () => notice.remove(), "quiet"),
  );
  notice.role = "alert";
  shown.get(text)?.remove();
  shown.set(text, notice);
  byId("notices").prepend(notice);
  // In a low window, the page may be scrolled past the notices.
  notice.scrollIntoView({ block: "nearest" });
}

/** Gives a function that removes the notices shown by now, and leaves later ones. */
export function noticeRemover(): () => void {
  const earlier = [...shown];
  return () => {
    for (const [text, notice] of earlier) {
      notice.remove();
      if (shown.get(text) === notice) shown.delete(text);
    }
  };
}

function detailsOf(details: readonly string[]): HTMLElement {
  const items = details.slice(0, MOST_DETAILS).map((detail) => element("li", "", detail));
  if (details.length > MOST_DETAILS)
    items.push(element("li", "", `and ${grouped(details.length - MOST_DETAILS)} more`));
  const made = element("details", "", element("summary", "", "Which, and why"), element("ul", "", ...items));
  made.open = details.length <= 3;
  return made;
}

// The library's messages, and the archive's name, as the page words them.

import { printable } from "../../core/text";
import { shownName } from "../../ranges/url";

/** Of a URL, only the last part of the path: the rest may hold secrets. */
export function sourceLabel(source: Blob | string): string {
  if (typeof source !== "string") return source instanceof File ? printable(source.name) : "archive";
  const { pathname, hostname } = new URL(source);
  const name = pathname.slice(pathname.lastIndexOf("/") + 1) || hostname;
  try {
    return printable(decodeURIComponent(name));
  } catch {
    return printable(name);
  }
}

/** The library starts a message with a URL's host and path, and its advice is for the command line. */
export function reworded(message: string, source: Blob | string | undefined): string {
  let text = message.replace(/without --regex$/, "with Regex unticked");
  if (typeof source === "string") {
    const longName = printable(shownName(new URL(source)));
    if (text.startsWith(longName)) text = sourceLabel(source) + text.slice(longName.length);
  }
  const advisesOption = /\s--[a-z][^;:]*$/.test(text) && !text.includes("`archiver");
  return advisesOption ? `${text}. Options are those of the \`archiver\` command.` : text;
}

/** For a sentence that has already named the archive. */
export function withoutName(message: string, name: string): string {
  if (!message.startsWith(`${name}: `)) return message;
  return message.slice(`${name}: `.length).replace(/^(?=(is|was|has|holds|needs|cannot) )/, "it ");
}

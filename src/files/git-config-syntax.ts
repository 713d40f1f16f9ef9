// The syntax of git's configuration files. It is not that of INI files: quotes, escapes and continued lines differ.

import { ArchiverError } from "../core/errors";

export interface Setting {
  /** `section.name` or `section.subsection.name`, in lower case but for the subsection. */
  key: string;
  /** Undefined for a name without `=`, which means true. */
  value: string | undefined;
}

const FILLER = /[ \t\r\n]+|[#;][^\n]*/y;
const SECTION = /\[([a-z\d.-]+)(?:[ \t]+"((?:[^"\\\n]|\\[^\n])*)")?\]/iy;
const ASSIGNMENT =
  /([a-z][a-z\d-]*)[ \t]*(?:=((?:[^"\\\n#;]|\\[\nntb"\\]|"(?:[^"\\\n]|\\[\nntb"\\])*")*))?(?=[\n#;]|$)/iy;
const ESCAPES: Record<string, string> = { "\n": "", n: "\n", t: "\t", b: "\b" };

/** Blanks at either end count only inside quotes. */
function unquoted(written: string): string {
  const trimmed = written.replace(/^(?:[ \t\r]|\\\n)+|[ \t\r]+$/g, "");
  return trimmed.replace(/\\(.)|"/gs, (_, escaped = "") => ESCAPES[escaped] ?? escaped);
}

export function parseConfig(content: string): Setting[] {
  const text = content.replace(/^\ufeff/, "").replaceAll("\r\n", "\n");
  const settings: Setting[] = [];
  let position = 0;
  const take = (syntax: RegExp): RegExpExecArray | null => {
    syntax.lastIndex = position;
    const match = syntax.exec(text);
    if (match) position = syntax.lastIndex;
    return match;
  };
  for (let section = ""; position < text.length; ) {
    if (take(FILLER)) continue;
    const header = take(SECTION);
    if (header) {
      const [, name, subsection] = header;
      section = name.toLowerCase() + (subsection === undefined ? "" : `.${subsection.replace(/\\(.)/gs, "$1")}`);
      continue;
    }
    const assignment = take(ASSIGNMENT);
    if (!assignment) {
      const line = text.slice(0, position).split("\n").length;
      throw new ArchiverError("DAMAGED", `line ${line} is not a setting of git's, so none here counts; correct it`);
    }
    const [, name, written] = assignment;
    settings.push({ key: `${section}.${name.toLowerCase()}`, value: written && unquoted(written) });
  }
  return settings;
}

// The search form, and the list of what it finds.

import { counted, grouped } from "../../core/text";
import {
  type Findings,
  type FoundLine,
  messageOf,
  type Place,
  type Progress,
  type Query,
  type Span,
} from "../shared/protocol";
import { prefixOf, ROOT } from "../shared/tree";
import { Activity } from "./activity";
import { byId, element } from "./dom";
import { Helper } from "./helper";
import { pathLabel } from "./labels";
import { markedText } from "./marked-text";
import { Marker } from "./marker";
import { notify } from "./notices";
import type { Opened } from "./opened";
import { RowList } from "./row-list";

const EXCERPT = { before: 16, length: 200, marks: 40 };
const STALL_MILLISECONDS = 5000;
const STALLED =
  "No progress for a while: the pattern may backtrack without end, or the server may be slow. Cancel to stop.";

type Row =
  | { path: string; place?: Place; note?: string }
  | { path: string; place: Place; line: number; text: string; spans: Span[] };
type OnChoose = (path: string, place: Place | undefined, marker: Marker | undefined) => void;

interface Search {
  query: Query;
  prefix: string;
}

export class SearchView {
  readonly #list: RowList;
  readonly #status = byId("search-status");
  /** A pattern may backtrack for ever, and then nothing else stops it. */
  readonly #searcher = new Helper("terminate");
  #opened: Opened | undefined;
  #folder = ROOT;
  #searching: Activity | undefined;
  #marker: Marker | undefined;
  #latest: Search | undefined;
  #rows: Row[] = [];

  constructor(onChoose: OnChoose) {
    this.#list = new RowList(byId("results"), {
      render: (index) => rendered(this.#rows[index]),
      activate: (index) => {
        const row = this.#rows[index];
        onChoose(row.path, row.place, this.#marker);
      },
    });
    byId("search-form").onsubmit = (event) => {
      event.preventDefault();
      if (!this.#opened) return;
      const prefix = isChecked("in-folder") ? prefixOf(this.#opened.tree, this.#folder) : "";
      this.#latest = { query: queryOfForm(), prefix };
      void this.#search(this.#opened, this.#latest);
    };
  }

  /** An empty list under a pattern would pass for no matches, so the search is repeated, or said to be still to do. */
  show(opened: Opened, isSameArchive: boolean): void {
    this.#clear();
    this.#searcher.terminate();
    this.#opened = opened;
    if (!isSameArchive) this.#latest = undefined;
    if (this.#latest) void this.#search(opened, this.#latest);
    else if (queryOfForm().pattern !== "") this.#status.textContent = "Not searched yet.";
  }

  /** The folder to which a search can be confined. */
  offerFolder(folder: number): void {
    this.#folder = folder;
    byId("scope").hidden = folder === ROOT;
    byId("scope-name").textContent = this.#opened ? pathLabel(prefixOf(this.#opened.tree, folder)) : "";
  }

  #clear(): void {
    this.#searching?.cancel();
    this.#searching = undefined;
    this.#marker?.close();
    this.#rows = [];
    this.#list.reset(0);
    this.#status.textContent = "";
  }

  async #search({ origin }: Opened, { query, prefix }: Search): Promise<void> {
    this.#clear();
    const searching = new Activity("Searching");
    const marker = new Marker(query);
    this.#searching = searching;
    this.#marker = marker;
    const say = (text: string): void => {
      if (this.#searching === searching && this.#status.textContent !== text) this.#status.textContent = text;
    };
    let listing = Promise.resolve();
    let stall: ReturnType<typeof setTimeout> | undefined;
    const onProgress = ({ fraction, lines }: Progress): void => {
      searching.show(fraction);
      say("Searching…");
      clearTimeout(stall);
      stall = setTimeout(() => say(STALLED), STALL_MILLISECONDS);
      if (lines) listing = listing.then(() => this.#addLines(lines, marker, searching.signal));
    };
    try {
      onProgress({ fraction: Number.NaN });
      const findings = await this.#searcher.call(
        "search",
        { origin, query, prefix },
        { signal: searching.signal, onProgress },
      );
      await listing;
      searching.signal.throwIfAborted();
      say(this.#conclude(findings));
    } catch (error) {
      say(
        searching.signal.aborted
          ? "Cancelled: there may be more matches than are listed."
          : `Cannot search: ${messageOf(error)}`,
      );
    } finally {
      clearTimeout(stall);
      searching.end();
    }
  }

  async #addLines(lines: FoundLine[], marker: Marker, signal: AbortSignal): Promise<void> {
    const spans = await marker.spansIn(
      lines.map(({ text }) => text),
      EXCERPT.marks,
    );
    if (signal.aborted) return;
    for (const [index, line] of lines.entries()) {
      const row = excerptOf(line, spans[index]);
      if (this.#rows.at(-1)?.path !== row.path) this.#rows.push({ path: row.path, place: row.place });
      this.#rows.push(row);
    }
    this.#list.extend(this.#rows.length);
  }

  /** Lists the files that have no line listed, and sums up. */
  #conclude({ files, isCapped, errors }: Findings): string {
    const listedPaths = new Set(this.#rows.map(({ path }) => path));
    const listedLines = this.#rows.filter((row) => "line" in row).length;
    for (const { path, matchCount, binaryMatch, firstLine } of files) {
      if (listedPaths.has(path)) continue;
      const place = firstLine === undefined ? undefined : { line: firstLine, column: 0 };
      this.#rows.push({ path, place, note: binaryMatch ? "binary" : counted(matchCount, "line") });
    }
    this.#list.extend(this.#rows.length);
    const total = files.reduce((sum, { matchCount }) => sum + matchCount, 0);
    const sentences = [
      total > 0 ? `${counted(total, "matching line")} in ${counted(files.length, "file")}.` : "No matches.",
    ];
    if (isCapped) sentences.push(`Listed: every file, and ${counted(listedLines, "line")}. Open a file for the rest.`);
    if (files.some(({ binaryMatch }) => binaryMatch)) sentences.push("Matches in binary data are not listed.");
    if (errors.length > 0) {
      sentences.push(`${grouped(errors.length)} could not be searched.`);
      notify("error", `${counted(errors.length, "file")} could not be searched.`, errors);
    }
    return sentences.join(" ");
  }
}

function isChecked(id: string): boolean {
  return byId<HTMLInputElement>(id).checked;
}

function queryOfForm(): Query {
  const pattern = byId<HTMLInputElement>("pattern").value;
  return { pattern, regex: isChecked("regex"), ignoreCase: !isChecked("match-case"), word: isChecked("word") };
}

/** The piece of a line around its first match. It never splits a surrogate pair. */
function excerptOf({ path, line, text, isCut }: FoundLine, spans: Span[]): Row {
  if (isCut && spans.length === 0)
    return { path, place: { line, column: text.length }, line, text: "(too long to show its match)", spans };
  const whole = (position: number): number => position - Number((text.codePointAt(position - 1) ?? 0) > 0xffff);
  const column = spans[0]?.[0] ?? 0;
  const indent = text.length - text.trimStart().length;
  const start = whole(Math.max(Math.min(indent, column), column - EXCERPT.before));
  const end = whole(start + EXCERPT.length);
  const lead = start > indent ? "…" : "";
  const shifted = (position: number): number => Math.min(position, end) - start + lead.length;
  const within = spans.filter(([from]) => from < end).map(([from, to]): Span => [shifted(from), shifted(to)]);
  return { path, place: { line, column }, line, text: lead + text.slice(start, end), spans: within };
}

function rendered(row: Row): HTMLElement {
  const made = element("div", "line" in row ? "row hit" : "row heading");
  made.role = "option";
  made.title = pathLabel(row.path);
  if ("line" in row)
    made.append(element("span", "number", String(row.line)), element("span", "name", markedText(row.text, row.spans)));
  else {
    const nameStart = row.path.lastIndexOf("/") + 1;
    const folder = element("span", "folder", pathLabel(row.path.slice(0, nameStart)));
    made.append(
      element("span", "name", pathLabel(row.path.slice(nameStart))),
      folder,
      element("span", "note", row.note ?? ""),
    );
  }
  return made;
}

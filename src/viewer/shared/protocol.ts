// What the page may ask of a worker, and what comes back.

import type { Snapshot } from "../../web";
import type { Tree } from "./tree";

export interface Origin {
  /** A string is a URL. It may hold secrets, and is never shown. */
  source: Blob | string;
  snapshot?: number;
  /** Of the entries as they were listed. Each worker opens the archive anew, and must find the same one. */
  fingerprint?: number;
}

export interface Listing {
  tree: Tree;
  fingerprint: number;
  snapshot: number;
  snapshots: readonly Snapshot[];
}

export interface Query {
  pattern: string;
  regex: boolean;
  ignoreCase: boolean;
  word: boolean;
}

/** The start and the end of a match, in UTF-16 units. */
export type Span = [number, number];

/** Pages and lines count from 1, and a column from 0. */
export type Place = { page: number } | { line: number; column: number };

export interface TextPage {
  kind: "text";
  page: number;
  isLast: boolean;
  firstLine: number;
  lines: string[];
  /** How much of the first line is on earlier pages. */
  firstColumn: number;
}

export type Preview = TextPage | { kind: "image"; image: Blob } | { kind: "binary"; start: Uint8Array };

export interface FoundLine {
  path: string;
  line: number;
  text: string;
  /** The text is only the line's start. */
  isCut: boolean;
}

export interface Findings {
  files: readonly { path: string; matchCount: number; binaryMatch: boolean; firstLine: number | undefined }[];
  /** Some lines of text were beyond the bound on what is sent. */
  isCapped: boolean;
  errors: string[];
}

export interface Saved {
  blob: Blob;
  /** One sentence for each entry that is missing, and for each that is not as the archive has it. */
  leftOut: string[];
  changed: string[];
}

export interface Progress {
  fraction: number;
  lines?: FoundLine[];
}

export interface Calls {
  list(request: { origin: Origin }): Listing;
  preview(request: { origin: Origin; path: string; size: number; place: Place }): Preview;
  search(request: { origin: Origin; query: Query; prefix: string }): Findings;
  mark(request: { query: Query; lines: string[]; mostPerLine: number }): Span[][];
  saveFile(request: { origin: Origin; path: string; size: number }): Saved;
  saveZip(request: { origin: Origin; prefix: string }): Saved;
}

export type RequestOf<Name extends keyof Calls> = Parameters<Calls[Name]>[0];
export type ResultOf<Name extends keyof Calls> = ReturnType<Calls[Name]>;

export type ToWorker = { id: number } & ({ name: keyof Calls; request: unknown } | { cancel: true });

/** `warnings` are those that the worker has not sent before. */
export type FromWorker = { id: number; warnings: string[] } & (
  | { progress: Progress }
  | { result: unknown }
  | { failure: string }
);

export const REPLACED = "the archive has been replaced since it was opened; open it again";

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

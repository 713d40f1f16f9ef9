// The entry of a worker. Each serves one snapshot of one archive, which it opens when it first needs it.

import { type AsyncArchive, openArchiveAsync } from "../../web";
import {
  type Calls,
  type FromWorker,
  messageOf,
  type Origin,
  type Progress,
  REPLACED,
  type RequestOf,
  type ResultOf,
  type ToWorker,
} from "../shared/protocol";
import { treeOf } from "../shared/tree";
import { reworded } from "../shared/wording";
import type { Call } from "./call";
import { spansIn } from "./marks";
import { previewOf } from "./preview";
import { saveFile, saveZip } from "./save";
import { search } from "./search";

const REPORT_MILLISECONDS = 50;

type Handler<Name extends keyof Calls> = (request: RequestOf<Name>, call: Call) => Promise<ResultOf<Name>>;

const running = new Map<number, AbortController>();
let archive: AsyncArchive | undefined;
let servedSource: Origin["source"] | undefined;
let warningsSent = 0;

function forPage(message: string): string {
  return reworded(message, servedSource);
}

function fingerprintOf({ entries }: AsyncArchive): number {
  const mix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x01000193);
  return entries.reduce(
    (hash, { size, storedSize, modified }) => mix(mix(mix(hash, size), storedSize), modified.getTime()),
    1,
  );
}

async function opened({ source, snapshot, fingerprint }: Origin): Promise<AsyncArchive> {
  if (archive) return archive;
  servedSource = source;
  const found = await openArchiveAsync(source, { snapshot });
  if (fingerprint !== undefined && fingerprint !== fingerprintOf(found)) throw new Error(REPLACED);
  archive ??= found;
  return archive;
}

const HANDLERS: { [Name in keyof Calls]: Handler<Name> } = {
  list: async ({ origin }) => {
    const listed = await opened(origin);
    const { entries, snapshot, snapshots } = listed;
    return { tree: treeOf(entries), fingerprint: fingerprintOf(listed), snapshot, snapshots };
  },
  preview: async ({ origin, path, size, place }, call) =>
    previewOf((await opened(origin)).stream(path), size, place, call),
  search: async ({ origin, query, prefix }, call) => {
    const findings = await search(await opened(origin), query, prefix, call);
    return { ...findings, errors: findings.errors.map(forPage) };
  },
  mark: async ({ query, lines, mostPerLine }) => spansIn(lines, query, mostPerLine),
  saveFile: async ({ origin, path, size }, call) => saveFile((await opened(origin)).stream(path), size, call),
  saveZip: async ({ origin, prefix }, call) => {
    const saved = await saveZip(await opened(origin), prefix, call);
    return { ...saved, leftOut: saved.leftOut.map(forPage) };
  },
};

function send(id: number, content: { progress: Progress } | { result: unknown } | { failure: string }): void {
  const warnings = (archive?.warnings ?? []).slice(warningsSent).map(({ message }) => forPage(message));
  warningsSent += warnings.length;
  self.postMessage({ id, warnings, ...content } satisfies FromWorker);
}

async function serve(id: number, name: keyof Calls, request: unknown): Promise<void> {
  const controller = new AbortController();
  running.set(id, controller);
  let reportedAt = 0;
  const report = (progress: Progress): void => {
    if (!progress.lines && performance.now() - reportedAt < REPORT_MILLISECONDS) return;
    reportedAt = performance.now();
    send(id, { progress });
  };
  try {
    send(id, { result: await HANDLERS[name](request as never, { signal: controller.signal, report }) });
  } catch (error) {
    send(id, { failure: forPage(messageOf(error)) });
  } finally {
    running.delete(id);
  }
}

self.onmessage = ({ data }: MessageEvent<ToWorker>): void => {
  if ("cancel" in data) running.get(data.id)?.abort();
  else void serve(data.id, data.name, data.request);
};

// Decodes each content of some versions of files once, and checks it against its hash. A large one goes by its pieces,
// as its versions share most of those.

import type { FileVersion } from "../archive/history/inventory";
import { Digester } from "../core/digester";
import { damaged, isRefusal } from "../core/errors";
import { type Content, contentKey } from "../format/hcza/entry";
import { loadSha256 } from "../platform/sha256";
import { type Restoring, restoreFiles } from "./planner";
import type { OpenSink, Sink } from "./target";

interface HashingOrder {
  kind: "verify";
  /** Otherwise decoding is all. */
  hashes: boolean;
}

const TAKES_ALL: Sink<string> = { write: () => {}, end: () => "" };

/** Each gives the SHA-256 of what it was given. */
export async function hashingSinks(_: unknown, { hashes }: HashingOrder): Promise<OpenSink<string>> {
  if (!hashes) return () => TAKES_ALL;
  await loadSha256();
  return (_file, { size }) => {
    const digester = new Digester();
    return { write: (piece) => digester.add(piece, piece.length === size), end: () => digester.end() };
  };
}

/** The maps are by the keys of contents and pieces. */
export interface Findings {
  /** Of those that are sound, if hashes were asked for. */
  hashes: Map<number, string>;
  lost: Map<number, { content: Content; error: unknown }>;
  /** By version: why it cannot be restored, if so. */
  errors: unknown[];
  /** By version. */
  seconds: Float64Array;
}

export async function checkVersions(restoring: Restoring, versions: FileVersion[], hashes: boolean): Promise<Findings> {
  const findings: Findings = {
    hashes: new Map(),
    lost: new Map(),
    errors: [],
    seconds: new Float64Array(versions.length),
  };
  const lose = (content: Content, error: unknown): void =>
    void findings.lost.set(contentKey(content), { content, error });
  const piecesByKey = new Map<number, Content[]>();
  const [contents, owners, seen] = [[] as Content[], [] as number[], new Set<number>()];
  for (const [version, { entry }] of versions.entries()) {
    const { content } = entry;
    if (seen.size === seen.add(contentKey(content)).size) continue;
    try {
      const holders = await restoring.archive.holdersOf(content);
      const fresh =
        holders[0] === content ? holders : holders.filter((piece) => seen.size < seen.add(contentKey(piece)).size);
      if (holders[0] !== content) piecesByKey.set(contentKey(content), holders);
      for (const holder of fresh) owners[contents.push(holder) - 1] = version;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      lose(content, error);
    }
  }
  const order: HashingOrder = { kind: "verify", hashes };
  const open = await hashingSinks(undefined, order);
  await restoreFiles(restoring, contents.length, (file) => contents[file], {
    ...{ phase: "verifying", open, ahead: { order, open }, isShared: () => true },
    onResult: (file, _, hash, seconds) => {
      const content = contents[file];
      findings.seconds[owners[file]] += seconds;
      if (hashes && (content.hash ?? hash) !== hash) lose(content, damaged("its SHA-256 does not match"));
      else if (hashes) findings.hashes.set(contentKey(content), hash);
    },
    onFailure: (file, error) => lose(contents[file], error),
  });
  for (const [version, { entry }] of findings.lost.size > 0 ? versions.entries() : []) {
    const holders = piecesByKey.get(contentKey(entry.content)) ?? [entry.content];
    findings.errors[version] = holders.map((holder) => findings.lost.get(contentKey(holder))).find(Boolean)?.error;
  }
  return findings;
}

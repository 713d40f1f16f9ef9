// Looks in folders, and in the archive itself, for the bytes of contents that an archive has lost.

import { checkSums, type FileVersion, type Inventory } from "../archive/history/inventory";
import { checkOfFile, StoredChecks } from "../archive/history/sameness";
import type { ArchiveReader } from "../archive/read/reader";
import { isForPieces } from "../archive/write/encode-member";
import { PieceCutter } from "../archive/write/piece-cutter";
import { isFile, lastNameOf, withFile } from "../archive/write/tree";
import { digestOf } from "../archive/write/twins";
import type { Job } from "../engine/job";
import type { Spool } from "../files/spool";
import { type Content, contentKey, isStreamed } from "../format/hcza/entry";
import { sha256Of, startSha256 } from "../platform/sha256";
import type { Findings } from "../restore/checking";
import { type DiskItem, PlacedItem } from "../trees/disk-item";

export interface Substitute {
  /** It lies in the spool, so that it is stored as it was checked. Its path is that of the file that it came from. */
  item: DiskItem;
  hash: string;
  /** By a SHA-256. Otherwise it only has the lost file's name and size, and its time or its CRC. */
  isProven: boolean;
}

type Chunks = Iterable<{ bytes: Uint8Array }> | AsyncIterable<{ bytes: Uint8Array }>;

export interface Search {
  job: Job;
  archive: ArchiveReader;
  inventory: Inventory;
  findings: Findings;
  spool: Spool;
}

/** By the offsets of the lost contents and pieces. Only after `loadSha256`. */
export async function findSubstitutes(search: Search, items: DiskItem[]): Promise<Map<number, Substitute>> {
  const files = items.filter(isFile);
  const found = await findByHash(search, files);
  for (const [offset, substitute] of await findSmallFiles(search, files)) found.set(offset, substitute);
  return found;
}

async function spooled({ job, spool }: Search, path: string, chunks: Chunks): Promise<Substitute> {
  const hash = startSha256();
  let location: ReturnType<Spool["endFile"]>;
  try {
    for await (const { bytes } of chunks) {
      spool.write(bytes);
      hash.update(bytes);
      await job.pause();
    }
  } finally {
    location = spool.endFile(path);
  }
  const { offset = 0, length = 0 } = location.spooled ?? {};
  const item = new PlacedItem(job.disk, location, { path: String(offset), type: "file", mode: 0, modified: 0 }, length);
  return { item, hash: hash.digest("base64"), isProven: true };
}

async function* chunksOf(archive: ArchiveReader, content: Content): AsyncGenerator<{ bytes: Uint8Array }> {
  for await (const bytes of archive.plainPieces(content)) yield { bytes };
}

/** A file that cannot be read is reported, and the search goes on. */
async function trying({ job }: Search, file: DiskItem, work: () => Promise<void>): Promise<void> {
  await work().catch((error: unknown) => job.failUnlessVanished(file.path, "file", error));
}

async function findByHash(search: Search, files: DiskItem[]): Promise<Map<number, Substitute>> {
  const { job, archive, findings, inventory } = search;
  const wanted = [...findings.lost.values()].map(({ content }) => content).filter(({ hash }) => hash !== undefined);
  const [hashes, sizes] = [new Set(wanted.map(({ hash }) => hash)), new Set(wanted.map(({ size }) => size))];
  const hasLostPieces = inventory.versions.some(
    ({ entry }, place) => findings.errors[place] && !findings.lost.has(contentKey(entry.content)),
  );
  const byHash = new Map<string | undefined, Substitute>();
  const take = async (path: string, chunks: Chunks): Promise<void> => {
    const substitute = await spooled(search, path, chunks);
    if (hashes.delete(substitute.hash)) byHash.set(substitute.hash, substitute);
  };
  // An update that met the damage has stored the file again.
  for (const { path, content } of inventory.versions.flatMap(({ entry }, place) =>
    findings.errors[place] ? [] : entry,
  ))
    if (hashes.has(content.hash ?? findings.hashes.get(contentKey(content))))
      await take(`${archive.path}/${path}`, chunksOf(archive, content));
  for (const [done, file] of files.entries()) {
    job.progress("searching", done / files.length);
    const seeksPieces = hasLostPieces && isForPieces(file.size);
    if (hashes.size === 0 || !(seeksPieces || sizes.has(file.size))) continue;
    await trying(search, file, () =>
      withFile(file.open(), async (opened) => {
        if (sizes.has(file.size) && hashes.has(await digestOf(job, opened))) await take(file.path, opened.chunks());
        const cutter = new PieceCutter();
        for (const chunk of seeksPieces ? opened.chunks() : []) {
          for (const bytes of cutter.cut(chunk.bytes, chunk.isLast))
            if (hashes.has(sha256Of(bytes))) await take(file.path, [{ bytes }]);
          await job.pause();
        }
      }),
    );
  }
  return new Map(
    wanted.flatMap(({ offset, hash }) => (byHash.has(hash) ? [[offset, byHash.get(hash) as Substitute]] : [])),
  );
}

interface Guess extends Substitute {
  /** The name is the same, and so is the time or the CRC. */
  isLikely: boolean;
}

/** Those without a hash of their own. The sums of their snapshot prove a guess, if the others that they stand for are known too. */
async function findSmallFiles(search: Search, files: DiskItem[]): Promise<Map<number, Substitute>> {
  const { findings, inventory } = search;
  const lost = inventory.versions.filter(
    ({ entry: { content } }) => content.hash === undefined && findings.lost.has(contentKey(content)),
  );
  const guesses = await guessAt(search, lost, files);
  const verdicts = checkSums(
    inventory,
    (content) => findings.hashes.get(contentKey(content)) ?? guesses.get(content.offset)?.hash,
  );
  const sumOf = ({ entry, last }: FileVersion): string =>
    `${last} ${verdicts.get(last)?.sums.placeOf(entry.content.size)}`;
  const spoiltByUnlikely = new Set(
    lost.filter(({ entry }) => guesses.get(entry.content.offset)?.isLikely === false).map(sumOf),
  );
  const found = new Map<number, Substitute>();
  for (const version of lost) {
    const { offset, size } = version.entry.content;
    const [guess, verdict] = [guesses.get(offset), verdicts.get(version.last)];
    if (!guess || found.get(offset)?.isProven) continue;
    const place = verdict?.sums.placeOf(size) as number;
    const isProven = verdict !== undefined && !verdict.open.has(place) && !verdict.wrong.has(place);
    const isRefuted = verdict?.wrong.has(place) && !spoiltByUnlikely.has(sumOf(version));
    if (isProven || (guess.isLikely && !isRefuted)) found.set(offset, { ...guess, isProven });
  }
  return found;
}

/** By offset. Of the files of its size, each takes the one that has most of its path, its name and its time. */
async function guessAt(search: Search, lost: FileVersion[], files: DiskItem[]): Promise<Map<number, Guess>> {
  const byClue = new Map<string, DiskItem>();
  const cluesTo = (size: number, { path, modified }: { path: string; modified: number }): string[] =>
    [
      `${modified} ${path}`,
      `${modified} ${lastNameOf(path)}`,
      `at ${path}`,
      `of ${modified}`,
      `called ${lastNameOf(path)}`,
    ].map((clue) => `${size} ${clue}`);
  const sizes = new Set(lost.map(({ entry }) => entry.content.size));
  for (const file of files.toReversed())
    for (const clue of sizes.has(file.size) ? cluesTo(file.size, file.entry) : []) byClue.set(clue, file);
  const checks = new StoredChecks(search.archive);
  const hasCheckOf = async (content: Content, file: DiskItem): Promise<boolean> =>
    !isStreamed(content) &&
    (await checks.of(content)) === (await withFile(file.open(), async (opened) => checkOfFile(opened)));
  const guesses = new Map<number, Guess>();
  for (const { entry } of lost) {
    const { content } = entry;
    const file = cluesTo(content.size, entry)
      .map((clue) => byClue.get(clue))
      .find(Boolean);
    if (!file || guesses.get(content.offset)?.isLikely) continue;
    await trying(search, file, async () => {
      const substitute = await withFile(file.open(), (opened) => spooled(search, file.path, opened.chunks()));
      const isLikely =
        lastNameOf(file.entry.path) === lastNameOf(entry.path) &&
        (file.entry.modified === entry.modified || (await hasCheckOf(content, substitute.item)));
      if (substitute.item.size === content.size) guesses.set(content.offset, { ...substitute, isLikely });
    });
  }
  return guesses;
}

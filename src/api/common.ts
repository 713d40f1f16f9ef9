// What both entries export. All of it keeps working in every later release.

export type { Snapshot } from "../archive/history/snapshot-list";
export type { Method } from "../codecs/method";
export { ArchiverError, type ErrorCode } from "../core/errors";
export type { Progress, Warning } from "../core/notices";
export type { ByteSource } from "../ranges/range-reader";
export type { ArchiveSource } from "./archive-source";
export {
  type ArchiveSearchOptions,
  type ArchiveSearchReport,
  type AsyncArchive,
  type AsyncArchiveEntry,
  type AsyncArchiveOptions,
  openArchiveAsync,
} from "./async-archive";
export { Codebook } from "./codebook";
export type { CompressOptions, DecompressOptions } from "./converters";
export type { EntryData } from "./entry-data";
export { type EntryToPack, type PackEntriesOptions, packEntries } from "./pack-entries";

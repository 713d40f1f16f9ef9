// All that writing an archive needs of the world: whom to tell, who does the heavy work, and where the bytes go.

import type { NativeBook } from "../../codebook/native-book";
import type { Level } from "../../codecs/level";
import type { Run } from "../../core/run";
import type { EntryType, IndexEntry } from "../../format/hcza/entry";
import type { Piece } from "../../format/hcza/pieces";
import type { LearnedPart, PartOptions } from "../../training/parts";
import type { EncodedMember, MemberSettings } from "./encode-member";
import type { PieceSetting } from "./piece-encoder";
import type { TreeItem } from "./tree";

export interface Packing {
  run: PackRun;
  crew: Crew;
  store: Store;
  level: Level;
  /** The share of the archive that its tail is to have, in hundredths of a percent. Default: as it has had. */
  parity?: number;
}

export interface PackRun extends Run {
  /** Hears of each entry that needed no encoding. The crew reports the others. */
  record(result: { path: string; type: EntryType; status: "done" | "up-to-date"; bytesIn?: number }): void;
}

/** The bytes may be reused once the call has settled. */
export type Append = (bytes: Uint8Array) => void | Promise<void>;

/** A new file, the end of an archive, a stream or memory. */
export interface Store {
  append: Append;
  /** The archive is whole, and `entries` are those of a new snapshot. If this is never called, whoever made the store takes back what it can. */
  commit(entries?: IndexEntry[]): void | Promise<void>;
  /** Gives bytes that it was given, from their offset in the archive. A tail of a size that was asked for needs that. */
  readBack?(offset: number, target: Buffer): Buffer;
  /** No one knows where it is saved, which may be in the very tree. */
  isStream?: boolean;
}

/** A file to learn from or to encode. */
export interface FileOrder {
  item: TreeItem;
  part: number;
  /** A file to copy from, if that pays. */
  base?: FileOrder;
  /** For a large file: those of its earlier version. */
  earlierPieces?: Piece[];
}

export interface Assignment {
  files: FileOrder[];
  book: NativeBook;
  settings: MemberSettings;
  /** For the bytes of the file whose turn it is, if they are not held. */
  append: Append;
  /** For the file whose turn it is. */
  pieceSettingFor(file: FileOrder): PieceSetting;
  /** In order, and without a member if the file could not be read. False if the file is to come again, unreported. */
  take(file: FileOrder, member: EncodedMember | undefined): Promise<boolean>;
}

/** Learns and encodes, on one thread or many. Nothing that comes out depends on which. */
export interface Crew {
  /** One part from each group. A file that cannot be read is passed over. */
  learn(groups: FileOrder[][], options: PartOptions): Promise<LearnedPart[]>;
  encode(assignment: Assignment): Promise<void>;
}

// The columns of an index that say where and how things are stored, which differ from version to version.

import type { Range } from "../../core/byte-source";
import { readVarints } from "../../core/bytes";
import type { ContentColumns } from "./content-columns";
import { indexHas, readContentColumns, readOldContentColumns } from "./content-columns";
import { type FilterPlace, MAX_CONTENTS, PIECED } from "./entry";
import { HashSums, readHashes } from "./hashes";
import type { Space } from "./places";
import { placeEndToEnd, placeWithGaps, readFilterPlaces, readPartPlaces } from "./places";
import { MAX_FILTER_BYTES } from "./search-filter";

/** What the rest of the archive says. */
export interface IndexSetting extends Space {
  version: number;
  /** For version 1, whose lone part lies first. */
  codebookLength: number;
}

/** What the versions say in different ways. */
export interface Storage {
  columns: ContentColumns;
  offsets: Float64Array;
  parts: Range[];
  filters: FilterPlace[];
  /** For each entry that is the first with its content: how far that lies from the one after the last such. */
  order?: Float64Array;
  history?: Uint8Array;
  stamps?: Uint8Array;
  /** The rest are of version 3. */
  laterHistory?: Uint8Array[];
  hashOf?(number: number): string | undefined;
  sums?: HashSums;
  owners?: Uint8Array;
  /** By the number of each content of the form PIECED. */
  pieceBytes?: Map<number, number>;
}

export function readOldStorage(count: number, column: () => Uint8Array, setting: IndexSetting): Storage {
  const { start, end, codebookLength } = setting;
  const sizePairs = readVarints(column(), 2 * count);
  const filterLengths = readVarints(column(), count, MAX_FILTER_BYTES);
  if (sizePairs.length !== 2 * filterLengths.length) throw indexHas("sizes and filter lengths that do not pair up");
  const columns = readOldContentColumns(sizePairs);
  const places = placeEndToEnd(columns.storedSizes, filterLengths, { start: start + codebookLength, end });
  return { columns, ...places, parts: [{ offset: start, length: codebookLength }] };
}

export function readStorage(count: number, column: () => Uint8Array, setting: IndexSetting): Storage {
  const sizes = readVarints(column(), MAX_CONTENTS);
  const filters = readFilterPlaces(column(), sizes.length, setting);
  const parts = readPartPlaces(column(), setting);
  const columns = readContentColumns(sizes, column, parts.length, setting.version);
  const offsets = placeWithGaps(columns.storedSizes, column(), setting);
  const order = readVarints(column(), count);
  const storage = { columns, offsets, parts, filters, order, history: column(), stamps: column() };
  if (setting.version < 3) return storage;
  return {
    ...storage,
    laterHistory: [column(), column(), column()],
    hashOf: readHashes(column(), column(), sizes.length),
    sums: HashSums.read(column()),
    owners: column(),
    pieceBytes: readPieceBytes(column(), columns.forms),
  };
}

function readPieceBytes(column: Uint8Array, forms: Uint8Array): Map<number, number> {
  const fields = readVarints(column, forms.length);
  const byContent = new Map<number, number>();
  for (let number = forms.indexOf(PIECED); number >= 0; number = forms.indexOf(PIECED, number + 1))
    byContent.set(number, fields[byContent.size]);
  if (byContent.size !== fields.length) throw indexHas("the wrong number of sizes of pieces");
  return byContent;
}

// The columns of a version 2 index that say how each content is stored. A small file's stored size follows closely
// from its size, so only the difference is written.

import { Form } from "../../codecs/codec";
import { ByteWriter, foldSigned, readVarints, unfoldSigned } from "../../core/bytes";
import type { ArchiverError } from "../../core/errors";
import { damaged } from "../../core/errors";
import { firstAtLeast } from "../../core/sorted";
import { MAX_BLOCK_BYTES } from "../../kernel/format";
import { checkPayloadLength } from "../hcz/header";
import type { Content } from "./entry";
import { contentKey, DELTA, isChainInBounds, MAX_DELTA_BYTES, MAX_INDEX_BYTES, PIECED, WHOLE_HCZ } from "./entry";

/** Follows the ratio of the last few contents. */
class StoredSizeGuess {
  #size = 1;
  #storedSize = 1;

  of(size: number): number {
    return Math.floor((size * this.#storedSize) / this.#size);
  }

  learn(size: number, storedSize: number): void {
    this.#size += size - (this.#size >> 3);
    this.#storedSize += storedSize - (this.#storedSize >> 3);
  }
}

/** The bytes of the check that stands before a lone block or a delta: the low ones of its CRC-32. */
export function checkBytesFor(size: number): number {
  return size === 0 ? 0 : size < 1 << 16 ? 3 : 4;
}

export class ContentColumnsWriter {
  readonly sizes = new ByteWriter();
  /** In their order in the index. */
  readonly rest = [new ByteWriter(), new ByteWriter(), new ByteWriter(), new ByteWriter()] as const;
  readonly #guess = new StoredSizeGuess();
  readonly #keys: Float64Array;

  /** They are in the order in which they lie. */
  constructor(contents: Content[]) {
    this.#keys = new Float64Array(contents.length);
    for (let number = 0; number < contents.length; number++) this.#keys[number] = contentKey(contents[number]);
    for (let number = 0; number < contents.length; number++) this.#add(contents[number], number);
  }

  numberOf(content: Content): number {
    return firstAtLeast(this.#keys, contentKey(content));
  }

  #add(content: Content, number: number): void {
    const [forms, storedSizes, parts, bases] = this.rest;
    const { size, storedSize, form, part, base } = content;
    this.sizes.varint(size);
    forms.byte(form);
    parts.varint(part);
    if (form === Form.Coded) {
      storedSizes.varint(foldSigned(storedSize - this.#guess.of(size)));
      this.#guess.learn(size, storedSize);
    } else if (form !== Form.Stored) {
      storedSizes.varint(storedSize);
    }
    if (base) bases.varint(number - this.numberOf(base));
  }
}

/** By content. */
export interface ContentColumns {
  sizes: Float64Array;
  storedSizes: Float64Array;
  forms: Uint8Array;
  parts: Int32Array;
  /** The number of the base, where the form is DELTA. */
  bases: Int32Array;
  /** 1 if another copies from it. */
  isBase: Uint8Array;
}

export function indexHas(fault: string): ArchiverError {
  return damaged(`its index has ${fault}`);
}

/** Version 1 has both sizes of each content in one column, and no other. */
export function readOldContentColumns(sizePairs: Float64Array): ContentColumns {
  const count = sizePairs.length >> 1;
  const [sizes, storedSizes] = [new Float64Array(count), new Float64Array(count)];
  for (let number = 0; number < count; number++) {
    sizes[number] = sizePairs[2 * number];
    storedSizes[number] = sizePairs[2 * number + 1];
  }
  return {
    sizes,
    storedSizes,
    forms: new Uint8Array(count).fill(WHOLE_HCZ),
    parts: new Int32Array(count),
    bases: new Int32Array(0),
    isBase: new Uint8Array(count),
  };
}

export function readContentColumns(
  sizes: Float64Array,
  column: () => Uint8Array,
  partCount: number,
  version: number,
): ContentColumns {
  const count = sizes.length;
  const forms = column();
  if (forms.length !== count) throw indexHas("the wrong number of forms");
  const storedSizes = readStoredSizes(sizes, forms, readVarints(column(), count), version > 2 ? PIECED : DELTA);
  const parts = new Int32Array(readVarints(column(), count, partCount - 1));
  if (parts.length !== count) throw indexHas("too few parts");
  return { sizes, storedSizes, forms, parts, ...readBases(sizes, forms, readVarints(column(), count)) };
}

function readStoredSizes(sizes: Float64Array, forms: Uint8Array, fields: Float64Array, lastForm: number): Float64Array {
  const storedSizes = new Float64Array(sizes.length);
  const guess = new StoredSizeGuess();
  let used = 0;
  for (let number = 0; number < sizes.length; number++) {
    const form = forms[number];
    const size = sizes[number];
    if (form > lastForm) throw indexHas("a content of an unknown form");
    const field = form === Form.Stored ? size + checkBytesFor(size) : fields[used++];
    if (used > fields.length) throw indexHas("too few stored sizes");
    const storedSize = form === Form.Coded ? guess.of(size) + unfoldSigned(field) : field;
    storedSizes[number] = storedSize;
    if (form === PIECED && storedSize > MAX_INDEX_BYTES) throw indexHas("a list of pieces that is too long");
    if (form === WHOLE_HCZ || form === PIECED) continue;
    if (size > (form === DELTA ? MAX_DELTA_BYTES : MAX_BLOCK_BYTES))
      throw indexHas("a content that is too large for its form");
    checkPayloadLength(form === DELTA ? Form.Coded : form, storedSize - checkBytesFor(size), size);
    if (form === Form.Coded) guess.learn(size, storedSize);
  }
  if (used < fields.length) throw indexHas("too many stored sizes");
  return storedSizes;
}

/** A base is always an earlier content, so there can be no cycle. */
function readBases(
  sizes: Float64Array,
  forms: Uint8Array,
  distances: Float64Array,
): Pick<ContentColumns, "bases" | "isBase"> {
  const [bases, isBase] = [new Int32Array(sizes.length), new Uint8Array(sizes.length)];
  const [baseCounts, chainBytes] = [new Uint8Array(sizes.length), sizes.slice()];
  let used = 0;
  for (let number = 0; number < forms.length; number++) {
    if (forms[number] !== DELTA) continue;
    if (used === distances.length) throw indexHas("too few bases");
    const baseNumber = number - distances[used++];
    if (baseNumber < 0 || baseNumber === number) throw indexHas("a base that is no earlier content");
    baseCounts[number] = baseCounts[baseNumber] + 1;
    chainBytes[number] += chainBytes[baseNumber];
    if (!isChainInBounds(baseCounts[number], chainBytes[number], Math.max(sizes[number], sizes[baseNumber])))
      throw indexHas("a chain of bases that is too long or too large");
    bases[number] = baseNumber;
    isBase[baseNumber] = 1;
  }
  if (used < distances.length) throw indexHas("too many bases");
  return { bases, isBase };
}

import { prepareCodeWords } from "../codebook/reader";
import { Tables } from "../codebook/tables";
import { Word } from "../codebook/word";
import { create, Ints, Pointers } from "../core/memory";
import { BLOCK_CODER_COUNT, bitLength } from "../format";
import { createSegmentDecoder, readSegment } from "./decoder";
import { createEffort, Effort } from "./effort";
import { ANCHOR_GRAM, allocateHashes, hashPrefixes, listAnchors, MatchIndex } from "./match-index";
import { buildPhraseTrie, PhraseTrie } from "./phrase-trie";
import { WordTable } from "./word-table";

/** A short run finds any passage worth its price; a long one tells near-duplicates apart. */
const LONG_GRAM: i32 = 24;
/** The pool is hashed piece by piece, in buffers that stay in the cache. */
const PIECE_TOKENS: i32 = 4096;

/** What only an encoder needs of a codebook. Threads share it and only read it. */
@unmanaged
export class EncoderIndex {
  tables: Tables;
  effort: Effort;
  trie: PhraseTrie;
  vocabulary: WordTable;
  /** The pool as word ids. */
  pool: Ints;
  shortPassages: MatchIndex;
  longPassages: MatchIndex;
}

/** An index that can parse tokens, but not yet find them in text. */
export function indexTables(tables: Tables, pool: Ints, isBest: bool): EncoderIndex {
  const index = create<EncoderIndex>();
  for (let coderId = 0; coderId < BLOCK_CODER_COUNT; coderId++) tables.coders[coderId].prepareToWrite();
  prepareCodeWords(tables);
  index.tables = tables;
  index.effort = createEffort(isBest, tables.poolLength);
  index.trie = buildPhraseTrie(tables);
  index.pool = pool;
  indexPool(index, tables.poolLength);
  return index;
}

function indexPool(index: EncoderIndex, length: i32): void {
  const effort = index.effort;
  const bits = bitLength((length + (length >> 2)) >> effort.sparseness);
  const short = MatchIndex.allocate(ANCHOR_GRAM, bits, effort.wayBits);
  const long = MatchIndex.allocate(LONG_GRAM, bits, effort.wayBits);
  const hashes = allocateHashes(PIECE_TOKENS + LONG_GRAM);
  const anchors = Ints.allocate(PIECE_TOKENS + LONG_GRAM);
  for (let start = 0; start < length; start += PIECE_TOKENS) {
    const count = min(PIECE_TOKENS + LONG_GRAM, length - start);
    hashPrefixes(index.pool.from(start), count, hashes);
    listAnchors(hashes, count, effort.sparseness, anchors);
    for (let anchor = 0; anchors[anchor] < PIECE_TOKENS; anchor++) {
      short.insert(short.hashAt(hashes, anchors[anchor]), start + anchors[anchor]);
      long.insert(long.hashAt(hashes, anchors[anchor]), start + anchors[anchor]);
    }
  }
  index.shortPassages = short;
  index.longPassages = long;
}

/** The whole pool, as word ids. Converted in place, as fresh memory is slow. */
function readPoolIds(tables: Tables): Ints {
  const pool = Ints.allocate(tables.poolLength);
  const decoder = createSegmentDecoder();
  for (let segment = 0; segment < tables.segmentCount; segment++) {
    const ids = pool.from(segment << tables.segmentShift);
    const words = changetype<Pointers<Word>>(ids);
    readSegment(decoder, tables, segment, words);
    for (let index = 0, length = tables.segmentLength(segment); index < length; index++) ids[index] = words[index].id;
  }
  return pool;
}

export function buildEncoderIndex(tables: Tables, isBest: bool): EncoderIndex {
  const index = indexTables(tables, readPoolIds(tables), isBest);
  index.vocabulary = WordTable.reserve(tables.wordCount);
  index.vocabulary.reset(tables.wordCount);
  for (let word = 0; word < tables.wordCount; word++) index.vocabulary.add(tables.symbolTokens[word]);
  return index;
}

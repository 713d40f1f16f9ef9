// The kernel's exports. The build derives their TypeScript types, with a kind of address for each class.

import "./core/integer-math";

export { codeWordOf, expandSymbol, groupOf, poolLengthOf, symbolCountOf, wordCountOf } from "./codebook/inspect";
export { attachSegments, readTables } from "./codebook/reader";
export { adoptCodes, writeNumber, writeSymbol, writeValue } from "./codebook/writer";
export { closeWriter, openWriter, writeGamma } from "./core/bit-writer";
export { allocate, allocationMark, releaseTo, reserve } from "./core/memory";
export { writeTable } from "./core/prefix-code";
export { findCopies } from "./methods/delta";
export { createGear, listFeatures } from "./methods/features";
export { createLzwDecoder, createLzwEncoder, decodeLzw, encodeLzw } from "./methods/lzw";
export { createUnitDecoder, decodeUnits } from "./methods/unit-decoder";
export {
  countUnits,
  createUnitEncoder,
  encodeUnits,
  gatherUnitCounts,
  unitsAddress,
  unitWeightsAddress,
} from "./methods/unit-encoder";
export { addGrams, addTextGrams, countBase64Pieces, createGramSet, takeGrams } from "./search/grams";
export { reassignClasses } from "./training/classes";
export { countedWord, countedWords, countTokens, createCounter, keepWords } from "./training/counter";
export { coverDocument, createCover } from "./training/cover";
export { listNeighbours } from "./training/neighbours";
export { findLivePhrases, findPairs, renameSymbols, replacePairs } from "./training/pairs";
export { addParsed, clearParse, countUses, createParse, stepCountOf } from "./training/parse";
export { keepCited } from "./training/pool";
export { tallySteps } from "./training/step-tallies";
export { moveTokens, renumberTokens } from "./training/tokens";
export { sortWords } from "./training/word-order";
export { isBinary } from "./word/binary";
export { createBlockRoom, createWordDecoder, decodeWords, foldDecoded } from "./word/decoder";
export {
  createWordEncoder,
  encodeWords,
  lookUpWords,
  mayLoseToBrotli,
  missingTokenCount,
  missingWord,
} from "./word/encoder";
export { buildEncoderIndex, indexTables } from "./word/encoder-index";
export { createParser, parseTokens } from "./word/parser";
export { writeSteps } from "./word/step-writer";

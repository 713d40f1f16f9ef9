/** A place in the kernel's memory. */
export type Address = number;

/** The functions of `src/kernel/index.ts`; each is documented where it is defined. */
export interface KernelExports {
  allocate(bytes: number): Address;
  reserve(bytes: number): Address;
  allocationMark(): Address;
  releaseTo(mark: Address): void;

  openWriter(stream: Address): void;
  writeGamma(value: number): void;
  writeTable(weights: Address, alphabet: number): void;
  closeWriter(): number;

  readTables(stream: Address, length: number): Address;
  attachSegments(tables: Address, file: Address, streams: Address, count: number): void;
  wordCountOf(tables: Address): number;
  symbolCountOf(tables: Address): number;
  poolLengthOf(tables: Address): number;
  groupOf(tables: Address, symbol: number): number;
  codeWordOf(tables: Address, symbol: number): number;
  expandSymbol(tables: Address, symbol: number, output: Address): number;

  isBinary(data: Address, size: number): number;
  buildEncoderIndex(tables: Address, isBest: boolean): Address;
  lookUpWords(index: Address, text: Address, size: number): void;
  encodeWords(index: Address, output: Address, limit: number): number;
  missingTokenCount(): number;
  missingWord(rank: number): Address;
  mayLoseToBrotli(text: Address, size: number, codedBytes: number): number;
  decodeWords(tables: Address, stream: Address, length: number, output: Address, size: number): void;

  countUnits(input: Address, size: number, unitBytes: number): number;
  unitsAddress(): Address;
  gatherUnitCounts(): Address;
  unitWeightsAddress(): Address;
  encodeUnits(input: Address, size: number, output: Address, namesUnitSize: boolean): number;
  decodeUnits(stream: Address, length: number, output: Address, size: number, unitBytes: number): void;
  encodeLzw(input: Address, size: number, output: Address, maxBits: number): number;
  decodeLzw(stream: Address, length: number, output: Address, size: number): void;

  openCounter(capacity: number): void;
  countTokens(text: Address, size: number, ids: Address, counts: Address, packedShapes: Address): number;
  countedWords(): number;
  countedWord(id: number): Address;
  keepWords(isKept: Address): void;
  openCover(sample: Address, count: number, wordBits: Address): void;
  coverDocument(start: number, end: number, matches: Address): number;
  scoreClasses(table: Address, features: Address, featureCount: number, counts: Address, scores: Address): number;
  adoptCodes(coders: Address, length: number, groups: Address, weights: Address, symbolCount: number): void;
  writeValue(coder: number, context: number, value: number): void;
  writeNumber(coder: number, context: number, value: number): void;
  writeSymbol(symbol: number): void;
  allocateParser(): void;
  indexTables(tables: Address, pool: Address, isBest: boolean): Address;
  parseTokens(index: Address, tokens: Address, count: number, usesPool: boolean): number;
  stepsAddress(): Address;
  writeSteps(tables: Address, tokens: Address, foreignWords: Address, output: Address, limit: number): number;
}

// What an archive's search filters tell about a query.

import { readSoon } from "../../core/byte-source";
import { ArchiverError } from "../../core/errors";
import { textToBytes } from "../../core/text";
import type { FilterPlace } from "../../format/hcza/entry";
import type { FilterBits } from "../../format/hcza/filter-bits";
import { type Alphabet, FULL_ALPHABETS, gramsOf, PLAIN_ALPHABETS } from "../../format/hcza/grams";
import type { ArchiveIndex } from "../../format/hcza/index-reader";
import { isSoundFilter, readFilter, type SearchFilter } from "../../format/hcza/search-filter";
import { Buffer } from "../../platform/buffer";
import { matcherFor } from "../../search/matcher";
import type { Query } from "../../search/query";
import type { Required } from "../../search/required";
import type { ArchiveContents } from "./contents";

/** A number is a gram. */
type Condition = number | { all: Condition[] } | { any: Condition[] };

const ALWAYS: Condition = { all: [] };

/** As many are expected at once. */
const FILTERS_IN_BATCH = 64;

/** With the repairs found so far. */
async function* filtersOf(
  { source, data }: Pick<ArchiveContents, "source" | "data">,
  filters: FilterPlace[],
): AsyncGenerator<[FilterPlace, Buffer]> {
  for (let start = 0; start < filters.length; start += FILTERS_IN_BATCH) {
    const batch = filters.slice(start, start + FILTERS_IN_BATCH);
    await source.expect?.(batch.map((place) => data.placeOf(place)));
    for (const place of batch)
      yield [place, await readSoon(source, data.readInto(place.offset, Buffer.allocUnsafe(place.length)))];
  }
}

export async function checkFilters(contents: ArchiveContents, filters: FilterPlace[]): Promise<void> {
  for await (const [, filter] of filtersOf(contents, filters)) {
    if (isSoundFilter(filter)) continue;
    const reason = "has a damaged search filter, which costs no member; mend it with --repair";
    throw new ArchiverError("DAMAGED", reason);
  }
}

function conditionOf(required: Required, alphabets: Alphabet[]): Condition {
  if (typeof required !== "string" && "any" in required) {
    const any = required.any.map((each) => conditionOf(each, alphabets));
    return any.includes(ALWAYS) ? ALWAYS : { any };
  }
  const all =
    typeof required === "string"
      ? [...gramsOf(textToBytes(required), alphabets)]
      : required.all.map((each) => conditionOf(each, alphabets)).filter((each) => each !== ALWAYS);
  return all.length > 0 ? { all } : ALWAYS;
}

/** Those of the groups that may meet the condition. */
function narrow(groups: number[], condition: Condition, bits: FilterBits): number[] {
  if (groups.length === 0) return groups;
  if (typeof condition === "number") return bits.narrow(groups, condition);
  if ("all" in condition) return condition.all.reduce((left: number[], each) => narrow(left, each, bits), groups);
  return [...new Set(condition.any.flatMap((each) => narrow(groups, each, bits)))];
}

function applyFilter(
  isRuledOut: Uint8Array,
  index: ArchiveIndex,
  { coveredFrom, offset }: FilterPlace,
  { groupEnds, noisyStarts, bits }: SearchFilter,
  conditions: { full: Condition; plain: Condition },
): void {
  const mark = (start: number, end: number, value: number): void =>
    void isRuledOut.fill(value, index.firstContentFrom(coveredFrom + start), index.firstContentFrom(coveredFrom + end));
  const groups = groupEnds.map((_, group) => group);
  mark(0, offset - coveredFrom, 1);
  for (const group of narrow(groups, conditions.full, bits)) mark(groupEnds[group - 1] ?? 0, groupEnds[group], 0);
  for (const start of noisyStarts) {
    const group = groupEnds.findIndex((end) => start < end);
    if (group >= 0 && narrow([group], conditions.plain, bits).length > 0) mark(start, start + 1, 0);
  }
}

/**
 * By content: 1 if its filter shows that it has no match. A damaged filter shows nothing. Nor does one of version 1,
 * which does not know the words of UTF-16 text.
 */
export async function ruleOut(
  contents: Pick<ArchiveContents, "source" | "data" | "facts">,
  index: ArchiveIndex,
  query: Query,
): Promise<Uint8Array> {
  const { required, ignoreCase } = (await matcherFor(query)).pattern;
  const full = conditionOf(required, FULL_ALPHABETS);
  const plain = ignoreCase ? ALWAYS : conditionOf(required, PLAIN_ALPHABETS);
  const isRuledOut = new Uint8Array(index.contentCount);
  if (full === ALWAYS || contents.facts.version === 1) return isRuledOut;
  for await (const [place, bytes] of filtersOf(contents, index.filters)) {
    const filter = readFilter(bytes, place.offset - place.coveredFrom);
    if (filter) applyFilter(isRuledOut, index, place, filter, { full, plain });
  }
  return isRuledOut;
}

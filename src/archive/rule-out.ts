// What an archive's search filters tell about a query.

import { ArchiverError } from "../core/errors";
import { textToBytes } from "../core/text";
import type { Query } from "../engine/tasks/query";
import { gramsOf, isSoundFilter, mayHold } from "../format/hcza/search-filter";
import { matcherFor } from "../search/matcher";
import { needlesOf } from "../search/required";
import type { ArchiveReader } from "./reader";

export async function checkFilters(archive: ArchiveReader): Promise<void> {
  for (const filter of archive.index.filters) {
    if (isSoundFilter(await archive.readData(filter))) continue;
    const reason = "has a damaged search filter, which costs no member; unpack it and pack it again to mend that";
    throw new ArchiverError("DAMAGED", reason);
  }
}

/** By content: 1 if its filter shows that it has no match. A damaged filter shows nothing. */
export async function ruleOut(archive: ArchiveReader, query: Query): Promise<Uint8Array> {
  const { index } = archive;
  const { required, ignoreCase } = (await matcherFor(query)).pattern;
  const gramLists = needlesOf(required).map((needle) => gramsOf(textToBytes(needle)));
  const isRuledOut = new Uint8Array(index.contentCount);
  // The filters of version 1 do not know the words of UTF-16 text.
  if (ignoreCase || archive.layout.version === 1) return isRuledOut;
  for (const place of index.filters) {
    const filter = await archive.readData(place);
    if (isSoundFilter(filter) && !gramLists.some((grams) => mayHold(filter, grams)))
      isRuledOut.fill(1, index.firstContentFrom(place.coveredFrom), index.firstContentFrom(place.offset));
  }
  return isRuledOut;
}

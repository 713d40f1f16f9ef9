// What an archive's search filters tell about a query.

import { ArchiverError } from "../core/errors";
import type { Query } from "../engine/tasks/instructions";
import { gramsOf, isSoundFilter, mayHold } from "../format/hcza/search-filter";
import { needlesOf } from "../search/pattern";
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
  const gramLists = needlesOf(query)?.map(gramsOf);
  const isRuledOut = new Uint8Array(index.contentCount);
  if (!gramLists) return isRuledOut;
  for (const place of index.filters) {
    const filter = await archive.readData(place);
    if (isSoundFilter(filter) && !gramLists.some((grams) => mayHold(filter, grams)))
      isRuledOut.fill(1, index.firstContentFrom(place.coveredFrom), index.firstContentFrom(place.offset));
  }
  return isRuledOut;
}

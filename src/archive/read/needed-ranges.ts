// Where in an archive's file the bytes lie that decoding will read, unless it meets damage.

import { Form } from "../../codecs/codec";
import type { Range } from "../../core/byte-source";
import { GROUP_BYTES } from "../../core/parity";
import { type Content, WHOLE_HCZ } from "../../format/hcza/entry";
import { lineageOf } from "../../format/hcza/lineage";
import type { ArchiveContents } from "./contents";

/** None if it is loaded, or if the archive has no such part. */
export function rangesOfPart({ book, data, facts }: ArchiveContents, part: number): Range[] {
  return book.hasLoaded(part) || part >= book.partCount ? [] : [data.placeOf(facts.parts[part])];
}

/** Of these contents, their bases and their parts. */
export function rangesOfContents(archive: ArchiveContents, contents: Content[]): Range[] {
  const { data, facts } = archive;
  // By itself, such a one is fetched as it is read.
  if (contents.length === 1 && archive.isTooLongToHold(contents[0])) return [];
  const links = contents.flatMap(lineageOf);
  const coded = links.filter(({ form, base }) => form === Form.Coded || form === WHOLE_HCZ || base !== undefined);
  // Among several contents, a part that is loaded now may have to give way.
  const parts = [...new Set(coded.map(({ part }) => part))].flatMap((part) =>
    contents.length > 1 ? data.placeOf(facts.parts[part]) : rangesOfPart(archive, part),
  );
  return [...links.map(({ offset, storedSize }) => data.placeOf({ offset, length: storedSize })), ...parts];
}

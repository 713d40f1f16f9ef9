import { ArchiveContents } from "../archive/read/contents";
import { readNow } from "../core/byte-source";
import { invalidArgument } from "../core/errors";
import { isUrlText, misplacedUrl } from "../engine/urls";
import { Disk, type FileSystem } from "../files/disk";
import { about } from "../files/io-errors";
import { tooLarge } from "../format/hcz/decoder";
import { openArchiveFile } from "../store/open";
import { checkOutputLimit, DEFAULT_MAX_OUTPUT_BYTES } from "./converters";
import { type ArchiveEntry, Members } from "./entries";

export interface Archive {
  readonly entries: readonly ArchiveEntry[];
  /** Reads and checks one file, and nothing else but its part of the codebook and the files that it copies from. The limit defaults to 1 GiB. */
  read(path: string, options?: { maxOutputBytes?: number }): Uint8Array;
  /** Damage has been met so far, and the parity made up for it. */
  readonly repaired: boolean;
  close(): void;
}

/** Opens a `.hcza` file and reads the index of a snapshot: by default the last. */
export function openArchive(
  path: string,
  options: { fs?: FileSystem; snapshot?: number | string | Date } = {},
): Archive {
  if (typeof path !== "string") throw invalidArgument("the archive's path must be a string");
  const disk = new Disk(options.fs);
  if (isUrlText(disk, path)) throw misplacedUrl(path, "read it with openArchiveAsync");
  let repaired = false;
  const onRepair = (): void => {
    repaired = true;
  };
  const { file, source, layout } = about(path, () =>
    openArchiveFile(disk, path, { snapshot: options.snapshot }, onRepair),
  );
  const members = new Members(layout.index);
  let contents: ArchiveContents | undefined = new ArchiveContents(source, layout, onRepair);
  return {
    entries: members.numbers.map((number) => members.describe(number)),
    read: (member, { maxOutputBytes = DEFAULT_MAX_OUTPUT_BYTES } = {}) =>
      about(`${path}/${member}`, () => {
        if (!contents) throw invalidArgument("the archive has been closed");
        const content = members.contentAt(member);
        if (content.size > checkOutputLimit(maxOutputBytes)) throw tooLarge(maxOutputBytes);
        const bytes = readNow(source, contents.read(content));
        return content.isBase ? Buffer.from(bytes) : bytes;
      }),
    get repaired(): boolean {
      return repaired;
    },
    close: () => {
      if (contents) file.close();
      contents = undefined;
    },
  };
}

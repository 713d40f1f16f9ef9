// What is written today, read by the decoder that follows docs/format.md alone.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Codebook, compactArchive, compress, forgetSnapshots, packDirectory } from "../../../src";
import { bodyOf } from "../../support/crafted-archive";
import {
  AWKWARD_INPUTS,
  accessLog,
  jsonRecords,
  PROJECT_FILES,
  randomBytes,
  same,
  seededRandom,
} from "../../support/data";
import { readArchive } from "../../support/reference-archive";
import { crc } from "../../support/reference-bits";
import { partFor, readCodebook, readHcz } from "../../support/reference-decoder";
import { sandbox, under } from "../../support/sandbox";
import { editAtRandom, treeOf } from "../../support/trees";
import { volumeOf } from "../../support/volume";

const GOLDEN = join(import.meta.dirname, "../../golden");
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

const golden = (path) => readFileSync(join(GOLDEN, path));

const MEMBERS = readArchive(golden("v2/tree.hcza")).contents.map(({ text }) => text);
const distinct = (values) => [...new Set(values)].sort();

describe("the reference decoder", () => {
  test.each([false, true])("agrees with today's encoder (best: %s)", (best) => {
    const samples = [...Object.values(PROJECT_FILES), ...jsonRecords(1000, 1)];
    const codebook = Codebook.build(samples, { best });
    const book = readCodebook(Buffer.from(codebook.toBytes()));
    for (const data of [...samples, ...AWKWARD_INPUTS.map(([, bytes]) => bytes.subarray(0, 100_000))]) {
      same(readHcz(book, compress(data, { codebook, best })).text, data);
    }
  });

  test.each([
    ["v1/codebook", 1],
    ["v2/codebook", 2],
    ["v2/codebook-parts", 2],
  ])("reads what is compressed today with %s, as version %i", (path, version) => {
    const [codebook, book] = [Codebook.load(golden(path)), readCodebook(golden(path))];
    for (const data of [...Object.values(PROJECT_FILES), ...MEMBERS]) {
      const file = compress(data, { codebook });
      expect(file[1] >> 5).toBe(version);
      same(readHcz(book, file).text, data);
    }
  });

  test("chooses the same parts as today's encoder", () => {
    const bytes = golden("v2/codebook-parts");
    const [codebook, book] = [Codebook.load(bytes), readCodebook(bytes)];
    const known = Buffer.from(accessLog(120, 1));
    expect(book.selector[1].fingerprints).toContain(4096 * crc(known) + (known.length % 4096));
    const texts = [known, ...MEMBERS, ...Object.values(PROJECT_FILES)];
    const choices = texts.flatMap((text) =>
      readHcz(book, compress(text, { codebook })).parts.map((part) => [part, partFor(book, text)]),
    );
    expect(distinct(choices.map(([part]) => part))).toEqual([0, 1, 2]);
    for (const [part, expected] of choices) expect(part).toBe(expected);
  });

  test.each([
    ["a learned codebook", "", 0, 65, 1],
    ["--best", "--best", 0, 65, 1],
    ["a codebook of version 1", join(GOLDEN, "v1/codebook"), 0, 65, 1],
    ["a codebook in parts, and wide parity", join(GOLDEN, "v2/codebook-parts"), 1 << 20, 1025, 1],
    ["two groups of parity", "", 1 << 22, 1025, 2],
  ])("reads and mends what is packed today with %s", (_name, argument, noiseBytes, columns, groupCount) => {
    const files = {
      ...PROJECT_FILES,
      ...Object.fromEntries(MEMBERS.map((text, number) => [`golden/${number}`, text])),
      noise: randomBytes(noiseBytes, 5),
    };
    const box = sandbox(under("in", files));
    box.ok(`archiver --pack in ${argument && JSON.stringify(argument)} -o in.hcza`);
    const bytes = readFileSync(box.path("in.hcza"));
    const expectWhole = (archive, isDamaged) => {
      const { entries, parity, tail } = readArchive(archive);
      expect(parity).toMatchObject({ columns, groupCount });
      expect(parity.isDamaged || tail.mended.length > 0).toBe(isDamaged);
      const restored = entries
        .filter(({ content }) => content)
        .map(({ path, content }) => [path, sha256(content.text)]);
      expect(restored.sort()).toEqual(
        Object.entries(files)
          .map(([path, text]) => [path, sha256(text)])
          .sort(),
      );
    };
    expectWhole(bytes, false);
    const run = randomBytes(4 * (columns - 1), 6);
    // Over the signature; and over the trailer and the start of the parity.
    for (const start of [1, bodyOf(bytes).length - 8 * columns - 101]) {
      const damaged = Buffer.from(bytes);
      damaged.set(run, start);
      expectWhole(damaged, true);
    }
  });

  test("reads each snapshot that updates write today, from narrow parity into a second group", async () => {
    const { fs } = volumeOf(under("/dir", PROJECT_FILES));
    const random = seededRandom(1);
    const trees = [];
    for (const noiseBytes of [0, 0, 0, 0, 0, 1 << 20, 0, 3 << 20, 0]) {
      for (let edits = 0; edits < 3; edits++) editAtRandom(fs, "/dir", random);
      fs.writeFileSync("/dir/noise", randomBytes(noiseBytes + 1, trees.length + 1));
      await packDirectory("/dir", { fs, output: "/x.hcza", update: true });
      const files = Object.entries(treeOf(fs, "/dir")).filter(([, entry]) => entry.sha256);
      trees.push(Object.fromEntries(files.map(([path, entry]) => [path.slice(1), entry.sha256])));
    }
    for (const [number, tree] of trees.entries()) {
      const { entries, parity } = readArchive(fs.readFileSync("/x.hcza"), number + 1);
      const files = entries.filter(({ content }) => content);
      expect(Object.fromEntries(files.map(({ path, content }) => [path, sha256(content.text)]))).toEqual(tree);
      expect(parity).toEqual({ isDamaged: false, columns: 1025, groupCount: 2 });
    }
  });

  test("mends the longest run that a tail promises, wherever it lies", async () => {
    const noise = randomBytes(200_000, 1);
    const { fs } = volumeOf({ "/dir/noise": noise });
    await packDirectory("/dir", { fs, output: "/x.hcza", parity: 10 });
    const bytes = fs.readFileSync("/x.hcza");
    const { columns } = readArchive(bytes).tail;
    expect(columns).toBeGreaterThan(2);
    const run = randomBytes(4096 * (columns - 1), 2);
    for (let start = 0; start < bytes.length; start += 4999) {
      const damaged = Buffer.from(bytes);
      run.copy(damaged, start);
      same(readArchive(damaged).contents[0].text, noise);
    }
  });

  test("reads the snapshots that remain after some are forgotten, and after compacting, by the same ids", async () => {
    const { fs } = volumeOf(under("/dir", PROJECT_FILES));
    const random = seededRandom(2);
    for (let number = 1; number <= 6; number++) {
      for (let edits = 0; edits < 3; edits++) editAtRandom(fs, "/dir", random);
      fs.writeFileSync("/dir/noise", randomBytes(2000 * number, number));
      await packDirectory("/dir", { fs, output: "/x.hcza", update: true });
    }
    const readAll = () => {
      const bytes = fs.readFileSync("/x.hcza");
      return readArchive(bytes).ids.map((identity, before) => [
        identity,
        readArchive(bytes, before + 1).entries.map(({ path, owner, content }) => [
          path,
          owner,
          content && sha256(content.text),
        ]),
      ]);
    };
    const kept = readAll().slice(1, -1).toSpliced(1, 1);
    for (const snapshot of [6, 3, 1]) await forgetSnapshots("/x.hcza", { fs, snapshot, acceptLoss: true });
    expect([kept.length, readAll()]).toEqual([3, kept]);
    await compactArchive("/x.hcza", { fs });
    expect(readAll()).toEqual(kept);
  });
});

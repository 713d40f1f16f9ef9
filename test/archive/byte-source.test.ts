import { expect, test } from "vitest";
import { packDirectory } from "../../src";
import { ArchiveReader } from "../../src/archive/reader";
import { unpack } from "../../src/archive/unpack";
import { Job } from "../../src/engine/job";
import { Scheduler } from "../../src/engine/threads/scheduler";
import { inVersion, VERSIONS } from "../support/crafted-archive";
import { randomBytes, same } from "../support/data";
import { TEXTS, volumeOf } from "../support/volume";

test.each(VERSIONS)("an archive of version %i unpacks from a source that answers later", async (version) => {
  const files = { ...TEXTS, "/dir/long": randomBytes(2_500_000, 1) };
  const { fs } = volumeOf(files);
  await packDirectory("/dir", { fs, output: "/x.hcza" });
  const bytes = inVersion(version, fs.readFileSync("/x.hcza"));
  fs.unlinkSync("/x.hcza");
  const readInto = async (offset, target) => {
    await new Promise(setImmediate);
    return target.subarray(0, bytes.copy(target, 0, offset));
  };
  const instructions = { action: "restore", force: false, inUse: [], umask: 0o022 };
  const { totals } = await Job.run({ fs }, false, async (job) => {
    const archive = await ArchiveReader.open(job.disk, "/x.hcza", { length: bytes.length, readInto });
    await Scheduler.with(job, (scheduler) =>
      unpack({ job, scheduler, archive, instructions, options: { output: "/out" } }),
    );
    return job.finish();
  });
  expect(totals).toMatchObject({ files: 3, failed: 0 });
  for (const [path, content] of Object.entries(files)) same(fs.readFileSync(path.replace("/dir", "/out")), content);
});

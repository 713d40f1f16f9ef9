// Tars made by hand, so that they can hold what no well-behaved tool would write.

import { Job } from "../../src/engine/job";
import { SharedPrivacy } from "../../src/files/permissions";
import { Spool } from "../../src/files/spool";
import { scanTar } from "../../src/trees/from-tar";
import { volumeOf } from "./volume";

export const TAR_END = Buffer.alloc(1024);

/** Names are in Latin-1. `fields` are further bytes of the header, by offset. */
export function tarMember(name, { flag = "0", data = "", link = "", mode = 0o644, seconds = 1000, fields = {} } = {}) {
  const body = Buffer.from(data, "latin1");
  const block = Buffer.alloc(512);
  const octal = (number) => number.toString(8);
  const all = { 0: name, 100: octal(mode), 124: octal(body.length), 136: octal(seconds), 148: " ".repeat(8) };
  for (const [offset, text] of Object.entries({ ...all, 156: flag, 157: link, 257: "ustar\x0000", ...fields }))
    block.write(text, Number(offset), "latin1");
  block.write(`${octal(block.reduce((sum, byte) => sum + byte, 0)).padStart(6, "0")}\0`, 148);
  return Buffer.concat([block, body, Buffer.alloc(-body.length & 511)]);
}

export function paxHeader(records, flag = "x") {
  const lines = Object.entries(records).map(([key, value]) => ` ${key}=${value}\n`);
  const data = lines.map((line) => `${String(line.length + 6).padStart(6, "0")}${line}`).join("");
  return tarMember("pax", { flag, data });
}

/** What `scanTar` makes of these bytes: `entries` by path, each with its `text`, and the job's report. */
export function scanned(bytes, options = {}, chunkBytes = 700) {
  const { fs } = volumeOf({ "/spool": null });
  async function* chunks() {
    for (let start = 0; start < bytes.length; start += chunkBytes) yield bytes.subarray(start, start + chunkBytes);
  }
  return Job.run({ fs, input: chunks(), ...options }, true, async (job) => {
    const privacy = new SharedPrivacy();
    const items = await scanTar(job, new Spool(job.disk, "/spool"), privacy);
    const [spoolName] = fs.readdirSync("/spool");
    const spool = spoolName && fs.readFileSync(`/spool/${spoolName}`);
    const described = items.map(({ entry, spooled, inode }) => {
      const text = spooled && spool.toString("latin1", spooled.offset, spooled.offset + spooled.length);
      return [entry.path, { ...entry, text, inode }];
    });
    const paths = items.map(({ entry }) => entry.path);
    return { ...job.finish(), paths, entries: Object.fromEntries(described), mode: privacy.attributes.mode };
  });
}

import { expect, test } from "vitest";
import { compressFiles, statusOfFiles } from "../../src";
import { compressed } from "../support/volume";

const messagesOf = ({ warnings }) => warnings.map(({ message }) => message);

test("a mirror warns of archives, and of .hcz files without a source, as it has no copy of them", async () => {
  const { fs, options } = await compressed();
  fs.unlinkSync("/dir/a.txt");
  fs.writeFileSync("/dir/old.hcza", "an archive");
  const mirror = (choice) => compressFiles("/dir", { ...options, ...choice, output: "/mirror", update: true });
  expect(messagesOf(await mirror({}))).toEqual([expect.stringMatching(/leaves out 2 files .*a\.txt\.hcz/)]);
  expect(messagesOf(await mirror({ exclude: ["*.hcz", "*.hcza"] }))).toEqual([]);
});

test("the status of a mirror warns of what it leaves out", async () => {
  const { fs, options } = await compressed();
  fs.unlinkSync("/dir/a.txt");
  fs.symlinkSync("sub", "/dir/link");
  const written = await compressFiles("/dir", { ...options, output: "/mirror" });
  expect(written.warnings).toHaveLength(2);
  expect(messagesOf(await statusOfFiles("/dir", { ...options, output: "/mirror" }))).toEqual(messagesOf(written));
});

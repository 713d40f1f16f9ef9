import { createFsFromVolume, Volume } from "memfs";
import { buildCodebook, compressFiles } from "../../src";
import { PROJECT_FILES } from "./data";

export const TEXTS = {
  "/dir/a.txt": PROJECT_FILES["README.md"].toString(),
  "/dir/sub/b.txt": PROJECT_FILES["docs/calibration.md"].toString(),
};

/** A memfs holding `files`, with job options that point at it and at the codebook /book. */
export function volumeOf(files = TEXTS) {
  const volume = Volume.fromJSON(files);
  const fs = createFsFromVolume(volume);
  const names = () =>
    Object.entries(volume.toJSON())
      .flatMap(([name, text]) => (text === null ? [] : [name]))
      .sort();
  const read = (path) => fs.readFileSync(path, "utf8");
  return { fs, names, read, options: { fs, recursive: true, codebook: "/book" } };
}

export async function withCodebook(files = TEXTS) {
  const volume = volumeOf(files);
  await buildCodebook("/dir", { ...volume.options, output: "/book" });
  return volume;
}

export async function compressed(files = TEXTS) {
  const volume = await withCodebook(files);
  await compressFiles("/dir", volume.options);
  return volume;
}

/** `fs` with some calls wrapped: each wrapper gets the real call, then the arguments. */
export function spyOn(fs, wrappers) {
  return new Proxy(fs, {
    get: (real, name) => (name in wrappers ? (...args) => wrappers[name](real[name], ...args) : real[name]),
  });
}

/** `fs`, with `change` applied to all that it says of a file. */
export function withStats(fs, change) {
  const changing = (call, ...rest) => {
    const stats = call(...rest);
    if (stats) change(stats, rest[0]);
    return stats;
  };
  return spyOn(fs, { statSync: changing, lstatSync: changing, fstatSync: changing });
}

export function systemError(code) {
  return Object.assign(new Error(code), { code });
}

/** Wrappers under which each of these calls fails. */
export function refusing(code, ...calls) {
  const refuse = () => {
    throw systemError(code);
  };
  return Object.fromEntries(calls.map((call) => [call, refuse]));
}

export function warningCodes({ warnings }) {
  return warnings.map(({ code }) => code);
}

export function statuses({ files }) {
  return files.map(({ status, error }) => error?.code ?? status);
}

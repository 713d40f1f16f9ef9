// The folder of `.hcz` files that `-c -o` keeps: the folders that it stands for, and what it cannot hold.

import { basename, dirname } from "node:path";
import { invalidArgument } from "../core/errors";
import { counted, printable } from "../core/text";
import type { InputRules } from "../engine/inputs";
import type { Job } from "../engine/job";
import { subfolderFor } from "../engine/outputs";
import type { ConvertOptions } from "../engine/types";
import { childPath, type Disk } from "../files/disk";
import { isSameFile, type NamedFile } from "../files/identity";
import type { WalkEntry } from "../files/walk";
import type { MirroredArea, SourceFolder } from "./orphans";

export class Mirror {
  readonly #job: Job;
  readonly #root: string;
  readonly #options: ConvertOptions;
  readonly #folders: SourceFolder[] = [];
  /** They lie at the mirror's top. */
  readonly #namedFiles = new Set<string>();
  readonly #leftOut: WalkEntry[] = [];
  readonly #alreadyCompressed: string[] = [];

  constructor(job: Job, root: string, options: ConvertOptions) {
    this.#job = job;
    this.#root = root;
    this.#options = options;
  }

  /** For the gathering of its sources. */
  get listeners(): Pick<InputRules, "onNamedFolder" | "onNamedFile" | "onContentless" | "onAlreadyCompressed"> {
    return {
      onNamedFolder: (folder, chooser) => this.#folders.push({ ...folder, chooser }),
      onNamedFile: (path) => this.#namedFiles.add(basename(path)),
      onContentless: (entry) => this.#leftOut.push(entry),
      onAlreadyCompressed: (path) => this.#alreadyCompressed.push(path),
    };
  }

  /** Its top, or with `subfolders` each of those. */
  get areas(): MirroredArea[] {
    const areas = new Map<string, MirroredArea>();
    for (const folder of this.#folders) {
      const name = subfolderFor(folder.path, this.#options);
      const area = areas.get(name) ?? {
        root: name === "" ? this.#root : childPath(this.#root, name),
        folders: [],
        namedFiles: name === "" ? this.#namedFiles : new Set<string>(),
      };
      area.folders.push(folder);
      areas.set(name, area);
    }
    return [...areas.values()];
  }

  warnOfLeftOut(): void {
    this.#warnOfContentless();
    this.#warnOfAlreadyCompressed();
  }

  #warnOfAlreadyCompressed(): void {
    const paths = this.#alreadyCompressed;
    if (paths.length === 0) return;
    const example = `${paths.length > 1 ? "such as " : ""}${printable(paths[0])}`;
    const reason = `leaves out ${counted(paths.length, "file")} (${example}), as archives and .hcz files are not compressed again; copy those yourself`;
    this.#job.warn("NOT_MIRRORED", this.#root, reason);
  }

  #warnOfContentless(): void {
    if (this.#leftOut.length === 0) return;
    const links = this.#leftOut.filter(({ kind }) => kind === "symlink").length;
    const folders = this.#leftOut.length - links;
    const counts = [links > 0 && counted(links, "symbolic link"), folders > 0 && counted(folders, "empty folder")];
    const example = `${this.#leftOut.length > 1 ? "such as " : ""}${printable(this.#leftOut[0].path)}`;
    const reason = `leaves out ${counts.filter(Boolean).join(" and ")} (${example}), which .hcz files cannot hold; --pack keeps them`;
    this.#job.warn("NOT_MIRRORED", this.#root, reason);
  }

  /** Throws, before anything is written, if there is no telling which files in it are orphans. */
  checkCanRemoveOrphans(): void {
    const { disk, totals } = this.#job;
    if (this.#folders.length === 0 && totals.failed === 0)
      throw invalidArgument("--delete compares the output with a folder; name one, with -R");
    const stats = disk.stat(this.#root);
    const inside = stats && this.#folders.find(({ path }) => liesIn(disk, path, { path: this.#root, stats }));
    if (inside) {
      const reason = `lies in the output folder, ${printable(this.#root)}, so --delete could remove files that are no outputs; give -o a folder of its own`;
      throw invalidArgument(reason, inside.path);
    }
  }
}

/** Also if it is that very folder. */
function liesIn(disk: Disk, inner: string, folder: NamedFile): boolean {
  for (let path = disk.realPath(inner); ; path = dirname(path)) {
    const stats = disk.stat(path);
    if (stats && isSameFile(disk, { path, stats }, folder)) return true;
    if (path === dirname(path)) return false;
  }
}

// An archive's entries as a tree. It is held in columns, which pass between threads far faster than objects.

import type { AsyncArchiveEntry } from "../../web";

export type Entry = AsyncArchiveEntry;
export type Kind = Entry["type"];

/**
 * A node is a place in each column, and comes after its parent. Names are the parts of a path just as it is stored,
 * even "" and "..". Paths may be of any depth, so nothing recurses over a tree.
 */
export interface Tree {
  names: string[];
  kinds: Kind[];
  parents: number[];
  /** These three are sums over all that a folder holds. Links count as files, as they do in a snapshot's record. */
  sizes: number[];
  storedSizes: number[];
  fileCounts: number[];
  /** NaN for a folder that only the paths within it imply. */
  modes: number[];
  times: number[];
  firstChildren: number[];
  nextSiblings: number[];
  targets: Map<number, string>;
  /** One for each entry that is left out, as an earlier one has its path. */
  repeatedPaths: string[];
}

export type Measure = "sizes" | "storedSizes";

export const ROOT = 0;
export const NONE = -1;

/** Every reader takes the first entry of a path. */
export function repeatsAmong(entries: readonly Entry[]): Set<Entry> {
  const paths = new Set<string>();
  const repeats = new Set<Entry>();
  for (const entry of entries) {
    if (paths.has(entry.path)) repeats.add(entry);
    paths.add(entry.path);
  }
  return repeats;
}

export function treeOf(entries: readonly Entry[]): Tree {
  const repeats = repeatsAmong(entries);
  const tree: Tree = {
    names: [],
    kinds: [],
    parents: [],
    sizes: [],
    storedSizes: [],
    fileCounts: [],
    modes: [],
    times: [],
    firstChildren: [],
    nextSiblings: [],
    targets: new Map(),
    repeatedPaths: Array.from(repeats, ({ path }) => path),
  };
  addNode(tree, NONE, "", "directory");
  const subfolders: Map<string, number>[] = [];
  const subfolder = (parent: number, name: string): number => {
    subfolders[parent] ??= new Map();
    const node = subfolders[parent].get(name) ?? addNode(tree, parent, name, "directory");
    subfolders[parent].set(name, node);
    return node;
  };
  let lastPrefix = "";
  let parent = ROOT;
  for (const entry of entries) {
    if (repeats.has(entry)) continue;
    const prefix = entry.path.slice(0, entry.path.lastIndexOf("/") + 1);
    if (prefix !== lastPrefix) parent = prefix.split("/").slice(0, -1).reduce(subfolder, ROOT);
    lastPrefix = prefix;
    const name = entry.path.slice(prefix.length);
    const node = entry.type === "directory" ? subfolder(parent, name) : addNode(tree, parent, name, entry.type);
    tree.modes[node] = entry.mode;
    tree.times[node] = entry.modified.getTime();
    if (entry.target !== undefined) tree.targets.set(node, entry.target);
    if (entry.type === "directory") continue;
    tree.sizes[node] = entry.size;
    tree.storedSizes[node] = entry.storedSize;
    tree.fileCounts[node] = 1;
  }
  for (let node = tree.names.length - 1; node > ROOT; node--) joinParent(tree, node);
  return tree;
}

function addNode(tree: Tree, parent: number, name: string, kind: Kind): number {
  tree.kinds.push(kind);
  tree.parents.push(parent);
  tree.sizes.push(0);
  tree.storedSizes.push(0);
  tree.fileCounts.push(0);
  tree.modes.push(Number.NaN);
  tree.times.push(Number.NaN);
  tree.firstChildren.push(NONE);
  tree.nextSiblings.push(NONE);
  return tree.names.push(name) - 1;
}

function joinParent(tree: Tree, node: number): void {
  const parent = tree.parents[node];
  tree.sizes[parent] += tree.sizes[node];
  tree.storedSizes[parent] += tree.storedSizes[node];
  tree.fileCounts[parent] += tree.fileCounts[node];
  tree.nextSiblings[node] = tree.firstChildren[parent];
  tree.firstChildren[parent] = node;
}

export function isFolder(tree: Tree, node: number): boolean {
  return tree.kinds[node] === "directory";
}

/** In the archive's order. */
export function childrenOf(tree: Tree, folder: number): number[] {
  const children: number[] = [];
  for (let node = tree.firstChildren[folder]; node !== NONE; node = tree.nextSiblings[node]) children.push(node);
  return children;
}

/** From the top down to the node itself, without the root. */
export function lineageOf(tree: Tree, node: number): number[] {
  const lineage: number[] = [];
  for (let step = node; step !== ROOT; step = tree.parents[step]) lineage.push(step);
  return lineage.reverse();
}

export function pathOf(tree: Tree, node: number): string {
  return lineageOf(tree, node)
    .map((step) => tree.names[step])
    .join("/");
}

/** What the paths within a folder start with. */
export function prefixOf(tree: Tree, folder: number): string {
  return folder === ROOT ? "" : `${pathOf(tree, folder)}/`;
}

/** The node with this path that is, or is not, a folder. */
export function nodeAt(tree: Tree, path: string, wantsFolder: boolean): number | undefined {
  const names = path.split("/");
  let node: number | undefined = ROOT;
  for (const [depth, name] of names.entries()) {
    const mustBeFolder = wantsFolder || depth < names.length - 1;
    node = childrenOf(tree, node).find((child) => tree.names[child] === name && isFolder(tree, child) === mustBeFolder);
    if (node === undefined) break;
  }
  return node;
}

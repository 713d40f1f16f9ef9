// The tree of folders and files, with the roles and the keys of ARIA's tree.

import { childrenOf, isFolder, lineageOf, type Measure, ROOT, type Tree, treeOf } from "../shared/tree";
import { byId, element } from "./dom";
import { nameLabel, sizeLabel } from "./labels";
import { RowList } from "./row-list";

const MOST_INDENTS = 12;
const TYPING_MILLISECONDS = 700;

interface Row {
  node: number;
  level: number;
  position: number;
  siblingCount: number;
}

export class TreeView {
  readonly #onChoose: (node: number) => void;
  readonly #list = new RowList(byId("tree"), {
    render: (index) => this.#render(this.#rows[index]),
    activate: (index) => this.#activate(this.#rows[index].node),
    onKey: (key, index) => this.#onKey(key, index),
  });
  readonly #order = byId<HTMLSelectElement>("order");
  readonly #expanded = new Set<number>();
  readonly #sortedChildren = new Map<number, number[]>();
  #tree: Tree = treeOf([]);
  #measure: Measure = "sizes";
  #rows: Row[] = [];
  #selected = ROOT;
  #typed = { text: "", at: 0 };

  constructor(onChoose: (node: number) => void) {
    this.#onChoose = onChoose;
    this.#order.onchange = () => this.measureBy(this.#measure);
  }

  show(tree: Tree): void {
    this.#tree = tree;
    this.#selected = ROOT;
    this.#expanded.clear();
    this.measureBy(this.#measure);
  }

  measureBy(measure: Measure): void {
    this.#measure = measure;
    this.#sortedChildren.clear();
    this.select(this.#selected);
  }

  /** Opens the folders above the node, and scrolls to it. */
  select(node: number): void {
    this.#selected = node;
    for (const folder of lineageOf(this.#tree, node).slice(0, -1)) this.#expanded.add(folder);
    this.#layOut();
    this.#moveToNode(node);
  }

  #moveToNode(node: number): void {
    this.#list.moveTo(this.#rows.findIndex((row) => row.node === node));
  }

  #layOut(): void {
    const toCome: Row[] = [];
    const expand = (folder: number, level: number): void => {
      const children = this.#childrenOf(folder);
      for (let position = children.length; position > 0; position--)
        toCome.push({ node: children[position - 1], level, position, siblingCount: children.length });
    };
    this.#rows = [];
    expand(ROOT, 1);
    for (let row = toCome.pop(); row; row = toCome.pop()) {
      this.#rows.push(row);
      if (this.#expanded.has(row.node)) expand(row.node, row.level + 1);
    }
    this.#list.reset(this.#rows.length);
  }

  #childrenOf(folder: number): number[] {
    const tree = this.#tree;
    const sizes = tree[this.#measure];
    const bySize = (a: number, b: number): number => sizes[b] - sizes[a];
    const byName = (a: number, b: number): number =>
      Number(isFolder(tree, b)) - Number(isFolder(tree, a)) || compareNames(tree.names[a], tree.names[b]);
    const children =
      this.#sortedChildren.get(folder) ?? childrenOf(tree, folder).sort(this.#order.value === "size" ? bySize : byName);
    this.#sortedChildren.set(folder, children);
    return children;
  }

  #render({ node, level, position, siblingCount }: Row): HTMLElement {
    const tree = this.#tree;
    const sizes = tree[this.#measure];
    const name = element("span", "name", nameLabel(tree, node));
    name.title = name.textContent;
    const size = element("span", "size", tree.kinds[node] === "symlink" ? "link" : sizeLabel(sizes[node]));
    const row = element("div", `row ${tree.kinds[node]}`, element("span", "icon"), name, size);
    row.role = "treeitem";
    row.ariaLevel = String(level);
    row.ariaPosInSet = String(position);
    row.ariaSetSize = String(siblingCount);
    row.ariaSelected = String(node === this.#selected);
    if (isFolder(tree, node)) row.ariaExpanded = String(this.#expanded.has(node));
    row.style.setProperty("--indent", String(Math.min(level - 1, MOST_INDENTS)));
    row.style.setProperty("--share", `${(100 * sizes[node]) / (sizes[tree.parents[node]] || 1)}%`);
    return row;
  }

  /** A folder that is open closes only if it is already the one shown. */
  #activate(node: number): void {
    if (node === this.#selected && this.#expanded.has(node)) this.#expanded.delete(node);
    else if (isFolder(this.#tree, node)) this.#expanded.add(node);
    this.#onChoose(node);
  }

  #onKey(key: string, index: number): boolean {
    const { node, level } = this.#rows[index];
    if (key === "ArrowRight") {
      if (this.#rows[index + 1]?.level > level) this.#list.moveTo(index + 1);
      else if (isFolder(this.#tree, node)) this.#expanded.add(node);
      this.#layOut();
    } else if (key === "ArrowLeft") {
      if (this.#expanded.delete(node)) this.#layOut();
      else if (level > 1) this.#moveToNode(this.#tree.parents[node]);
    } else if (key.length === 1 && key !== "/") this.#typeAhead(key, index);
    else return false;
    return true;
  }

  #typeAhead(key: string, index: number): void {
    const goesOn = performance.now() - this.#typed.at < TYPING_MILLISECONDS;
    const text = (goesOn ? this.#typed.text : "") + key.toLowerCase();
    this.#typed = { text, at: performance.now() };
    for (let step = goesOn ? 0 : 1; step <= this.#rows.length; step++) {
      const candidate = (index + step) % this.#rows.length;
      if (!this.#tree.names[this.#rows[candidate].node].toLowerCase().startsWith(text)) continue;
      this.#list.moveTo(candidate);
      return;
    }
  }
}

const compareNames = new Intl.Collator(undefined, { numeric: true }).compare;

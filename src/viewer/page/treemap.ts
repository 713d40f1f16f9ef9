// The picture of what takes the space in a folder: a tile for each thing in it, with an area in step with its size.

import { hierarchy, treemap, treemapSquarify } from "d3-hierarchy";
import { grouped } from "../../core/text";
import { childrenOf, isFolder, type Measure, pathOf, type Tree } from "../shared/tree";
import { element } from "./dom";
import { nameLabel, pathLabel, sizeLabel } from "./labels";

/** In pixels. What would be smaller shares one tile, which also bounds the number of tiles. */
const LEAST_AREA = 500;
const LEAST_LABELLED = { width: 40, height: 18 };
const LEAST_NESTED = { width: 60, height: 56 };
const TWO_LINES = 34;
const HEADING = 20;
const INSET = 3;
const MOST_LEVELS = 8;
/** By level, so that no tile has the shade of the one around it. */
const SHADES = [1, 2, 3, 4, 3, 2];
const HUES = [212, 162, 32, 268, 348, 190, 88, 12, 238, 310];

interface Area {
  width: number;
  height: number;
}

/** Without a node, it stands for several that are small. */
interface Tile {
  node?: number;
  label: string;
  size: number;
  children?: Tile[];
}

export interface Picture {
  tree: Tree;
  measure: Measure;
  onChoose(node: number): void;
}

/** `hue` is that of the tile around these. A folder that fills most of its area has none, so that its parts differ. */
export function tilesOf(picture: Picture, folder: number, area: Area, level = 1, hue?: number): HTMLElement[] {
  const children = largeChildren(picture, folder, area);
  const root = hierarchy<Tile>({ label: "", size: 0, children }).sum(({ size }) => size);
  const layOut = treemap<Tile>()
    .tile(treemapSquarify.ratio(1.3))
    .size([area.width, area.height])
    .paddingInner(2)
    .round(true);
  return (layOut(root).children ?? []).map(({ data, x0, x1, y0, y1 }, rank) => {
    const [width, height] = [x1 - x0, y1 - y0];
    const tile = tileOf(picture, data, { width, height }, level);
    const ownHue = hue ?? HUES[(rank + 3 * (level - 1)) % HUES.length];
    Object.assign(tile.style, { left: `${x0}px`, top: `${y0}px`, width: `${width}px`, height: `${height}px` });
    tile.style.setProperty("--hue", String(ownHue));
    tile.style.setProperty("--shade", String(SHADES[(level - 1) % SHADES.length]));
    const hasRoom = level < MOST_LEVELS && width >= LEAST_NESTED.width && height >= LEAST_NESTED.height;
    if (data.node === undefined || !isFolder(picture.tree, data.node) || !hasRoom) return tile;
    const isNeutral = hue === undefined && width * height > (area.width * area.height) / 2;
    tile.classList.toggle("neutral", isNeutral);
    const inner = { width: width - 2 * INSET, height: height - HEADING - INSET };
    const nest = element(
      "div",
      "nest",
      ...tilesOf(picture, data.node, inner, level + 1, isNeutral ? undefined : ownHue),
    );
    nest.style.inset = `${HEADING}px ${INSET}px ${INSET}px`;
    nest.ariaHidden = "true";
    tile.append(nest);
    return tile;
  });
}

function largeChildren({ tree, measure }: Picture, folder: number, { width, height }: Area): Tile[] {
  const sizes = tree[measure];
  const least = (sizes[folder] * LEAST_AREA) / (width * height);
  const children = childrenOf(tree, folder).filter((node) => sizes[node] > 0);
  const tiles: Tile[] = children
    .filter((node) => sizes[node] >= least)
    .map((node) => ({ node, label: nameLabel(tree, node), size: sizes[node] }))
    .sort((a, b) => b.size - a.size);
  const rest = tiles.reduce((left, { size }) => left - size, sizes[folder]);
  if (children.length > tiles.length)
    tiles.push({ label: `${grouped(children.length - tiles.length)} smaller`, size: rest });
  return tiles;
}

function tileOf({ tree, onChoose }: Picture, { node, label, size }: Tile, area: Area, level: number): HTMLElement {
  const tile = element("div", node === undefined ? "tile neutral" : "tile");
  tile.classList.toggle("low", area.height < TWO_LINES);
  tile.title = `${node === undefined ? label : pathLabel(pathOf(tree, node))}: ${sizeLabel(size)}`;
  if (area.width >= LEAST_LABELLED.width && area.height >= LEAST_LABELLED.height)
    tile.append(element("div", "label", element("b", "", label), element("span", "", sizeLabel(size))));
  if (node === undefined) return tile;
  tile.onclick = (event) => {
    event.stopPropagation();
    onChoose(node);
  };
  if (level > 1) return tile;
  tile.role = "button";
  tile.ariaLabel = tile.title;
  tile.tabIndex = 0;
  tile.dataset.node = String(node);
  tile.onkeydown = (event) => {
    if (event.key === "Enter" || event.key === " ") tile.click();
  };
  return tile;
}

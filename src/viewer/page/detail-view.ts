// The pane for the chosen folder, file or link: where it lies, its figures, and its picture or content.

import { counted, printable } from "../../core/text";
import { messageOf, type Place, type Progress } from "../shared/protocol";
import { isFolder, lineageOf, type Measure, pathOf, ROOT, type Tree } from "../shared/tree";
import { Activity } from "./activity";
import { button, byId, element } from "./dom";
import { MOST_MARKS, remark, showBinary, showImage, showText } from "./file-view";
import { modeLabel, nameLabel, pathLabel, sizeLabel, timeLabel } from "./labels";
import type { Marker } from "./marker";
import type { Opened } from "./opened";
import { save } from "./saving";
import { tilesOf } from "./treemap";

const MOST_CRUMBS = 8;

export interface Choice {
  node: number;
  place?: Place;
  marker?: Marker;
}

export class DetailView {
  readonly #content = byId("content");
  readonly #onChoose: (node: number) => void;
  #measure: Measure = "sizes";
  #reading: Activity | undefined;
  #drawPicture: (() => void) | undefined;

  constructor(onChoose: (node: number) => void) {
    this.#onChoose = onChoose;
    new ResizeObserver(() => this.#drawPicture?.()).observe(this.#content);
  }

  measureBy(measure: Measure): void {
    this.#measure = measure;
    this.#drawPicture?.();
  }

  show(opened: Opened, choice: Choice): void {
    const { tree } = opened;
    const { node } = choice;
    const hadFocus = byId("detail").contains(document.activeElement);
    this.#reading?.cancel();
    this.#reading = undefined;
    this.#drawPicture = undefined;
    this.#content.replaceChildren();
    this.#showCrumbs(opened, node);
    byId("facts").textContent = factsOf(tree, node).join(" · ");
    const obstacle = obstacleOf(tree, node);
    const saveButton = byId("save");
    saveButton.hidden = obstacle !== undefined;
    saveButton.textContent = isFolder(tree, node) ? "Save as zip" : "Save file";
    saveButton.onclick = () => void save(opened, node);
    if (obstacle) this.#content.append(remark(obstacle));
    else if (isFolder(tree, node)) this.#showPicture(tree, node);
    else void this.#showFile(opened, choice);
    if (hadFocus) this.#content.focus();
  }

  #showCrumbs({ tree, name }: Opened, node: number): void {
    const lineage = lineageOf(tree, node);
    const crumbs: HTMLElement[] = [ROOT, ...lineage.slice(-MOST_CRUMBS)].map((step) => {
      const label = step === ROOT ? name : nameLabel(tree, step);
      return step === node ? element("h2", "", label) : button(label, () => this.#onChoose(step), "quiet");
    });
    if (lineage.length > MOST_CRUMBS) crumbs.splice(1, 0, element("span", "", "…"));
    byId("crumbs").replaceChildren(...crumbs.flatMap((crumb) => [element("span", "slash", "/"), crumb]).slice(1));
  }

  #showPicture(tree: Tree, folder: number): void {
    this.#drawPicture = () => {
      const focused = this.#content.querySelector<HTMLElement>(".tile:focus")?.dataset.node;
      const map = element("div", "treemap");
      map.role = "group";
      map.ariaLabel = "What takes the space";
      this.#content.replaceChildren(map);
      const picture = { tree, measure: this.#measure, onChoose: this.#onChoose };
      const tiles = tilesOf(picture, folder, { width: map.clientWidth, height: map.clientHeight });
      map.append(...(tiles.length > 0 ? tiles : [remark("Nothing in this folder takes any space.")]));
      if (focused === undefined) return;
      // In a smaller picture, the node may have no tile of its own.
      (map.querySelector<HTMLElement>(`[data-node="${focused}"]`) ?? this.#content).focus({ preventScroll: true });
    };
    this.#drawPicture();
  }

  async #showFile(opened: Opened, { node, place = { page: 1 }, marker }: Choice): Promise<void> {
    const { tree, origin, reader } = opened;
    const name = nameLabel(tree, node);
    const size = tree.sizes[node];
    const reading = new Activity(`Reading ${name}`);
    this.#reading = reading;
    const options = { signal: reading.signal, onProgress: ({ fraction }: Progress) => reading.show(fraction) };
    const goTo = (place: Place): void => this.show(opened, { node, place, marker });
    try {
      const preview = await reader.call("preview", { origin, path: pathOf(tree, node), size, place }, options);
      if (preview.kind === "image") showImage(this.#content, preview.image, name);
      else if (preview.kind === "binary") showBinary(this.#content, preview.start, size);
      else {
        const spans = (await marker?.spansIn(preview.lines, MOST_MARKS)) ?? [];
        reading.signal.throwIfAborted();
        showText(this.#content, preview, spans, place, (page) => goTo({ page }));
      }
    } catch (error) {
      if (this.#reading !== reading) return;
      const failure = remark(
        reading.signal.aborted ? "Reading was cancelled." : `Cannot read this file: ${messageOf(error)}`,
      );
      failure.role = "alert";
      failure.append(button("Try again", () => goTo(place)));
      this.#content.replaceChildren(failure);
    } finally {
      reading.end();
    }
  }
}

/** Why a node has no content to show or save. */
function obstacleOf(tree: Tree, node: number): string | undefined {
  if (tree.kinds[node] === "symlink") return `A symbolic link to ${printable(tree.targets.get(node) ?? "")}`;
  return undefined;
}

function factsOf(tree: Tree, node: number): string[] {
  const kind = tree.kinds[node];
  const [size, storedSize] = [tree.sizes[node], tree.storedSizes[node]];
  const facts = kind === "directory" ? [counted(tree.fileCounts[node], "file")] : [];
  if (kind !== "symlink") facts.push(sizeLabel(size));
  if (kind === "hardlink") facts.push(`another name of ${pathLabel(tree.targets.get(node) ?? "")}`);
  else if (size > 0) facts.push(storedSize > 0 ? `${sizeLabel(storedSize)} stored` : "stored under another name");
  if (!Number.isNaN(tree.modes[node]))
    facts.push(`changed ${timeLabel(tree.times[node])}`, modeLabel(tree.modes[node]));
  return facts;
}

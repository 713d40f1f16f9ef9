// The entry of the page: opens archives, and keeps the views in step.

import { counted } from "../../core/text";
import type { Snapshot } from "../../web";
import { messageOf, type Origin, REPLACED } from "../shared/protocol";
import { isFolder, type Measure, nodeAt, pathOf, ROOT } from "../shared/tree";
import { sourceLabel, withoutName } from "../shared/wording";
import { Activity } from "./activity";
import { type Choice, DetailView } from "./detail-view";
import { byId } from "./dom";
import { Helper } from "./helper";
import { pathLabel, timeLabel } from "./labels";
import { noticeRemover, notify } from "./notices";
import type { Opened } from "./opened";
import { SearchView } from "./search-view";
import { wireSources } from "./sources";
import { showTab, startSearch, wireTabs } from "./tabs";
import { TreeView } from "./tree-view";

const snapshotChooser = byId<HTMLSelectElement>("snapshot");
const measureChooser = byId<HTMLSelectElement>("measure");
const treeView = new TreeView((node) => choose({ node }));
const detailView = new DetailView((node) => choose({ node }));
const searchView = new SearchView((path, place, marker) => {
  const node = opened && nodeAt(opened.tree, path, false);
  if (node !== undefined) choose({ node, place, marker });
  else notify("error", `${pathLabel(path)} is not in the tree, so the archive has changed; open it again.`);
});

let opened: Opened | undefined;
let opening: Activity | undefined;
let chosen = ROOT;

function choose(choice: Choice): void {
  if (!opened) return;
  const { tree } = opened;
  chosen = choice.node;
  treeView.select(chosen);
  // Going to a match leaves the search as it is.
  if (!choice.marker) searchView.offerFolder(isFolder(tree, chosen) ? chosen : tree.parents[chosen]);
  detailView.show(opened, choice);
}

/** What is shown stays until the new archive has opened. */
async function open(origin: Origin): Promise<void> {
  const name = sourceLabel(origin.source);
  opening?.cancel();
  const activity = new Activity(`Opening ${name}`);
  opening = activity;
  const removeEarlierNotices = noticeRemover();
  const reader = new Helper("ask");
  try {
    const listing = await reader.call("list", { origin }, { signal: activity.signal });
    const isSameArchive = origin.snapshot !== undefined;
    if (isSameArchive && opened && !continues(listing.snapshots, opened.snapshots)) throw new Error(REPLACED);
    removeEarlierNotices();
    show(
      { ...listing, name, reader, origin: { ...origin, snapshot: listing.snapshot, fingerprint: listing.fingerprint } },
      isSameArchive,
    );
  } catch (error) {
    reader.terminate();
    if (!activity.signal.aborted) notify("error", `Cannot open ${name}: ${withoutName(messageOf(error), name)}`);
    if (opened && opening === activity) snapshotChooser.value = String(opened.snapshot);
  } finally {
    activity.end();
  }
}

/** An update only adds snapshots, so those that were listed must still be there. */
function continues(found: readonly Snapshot[], listed: readonly Snapshot[]): boolean {
  return listed.every(({ time, files, bytesAdded }, index) => {
    const other = found.at(index);
    return other?.files === files && other.bytesAdded === bytesAdded && other.time?.getTime() === time?.getTime();
  });
}

function show(next: Opened, isSameArchive: boolean): void {
  const previous = opened;
  opened = next;
  document.title = `${next.name} – archive viewer`;
  byId<HTMLInputElement>("url").value = "";
  byId("welcome").hidden = true;
  byId("workspace").hidden = false;
  showSnapshots(next);
  if (!isSameArchive) showTab("files");
  treeView.show(next.tree);
  searchView.show(next, isSameArchive);
  warnOfRepeats(next);
  const keepsPlace = isSameArchive && previous && chosen !== ROOT;
  const node = keepsPlace ? nodeAt(next.tree, pathOf(previous.tree, chosen), isFolder(previous.tree, chosen)) : ROOT;
  if (previous && node === undefined)
    notify("warning", `${pathLabel(pathOf(previous.tree, chosen))} is not in snapshot ${next.snapshot}.`);
  choose({ node: node ?? ROOT });
  previous?.reader.terminate();
  if (!isSameArchive) byId("tree").focus();
}

function warnOfRepeats({ tree: { repeatedPaths } }: Opened): void {
  if (repeatedPaths.length === 0) return;
  const details = repeatedPaths.map((path) => `${pathLabel(path)}: an earlier member has the same name`);
  notify("warning", `The tree leaves out ${counted(details.length, "member")}.`, details);
}

function showSnapshots({ snapshot, snapshots }: Opened): void {
  const options = snapshots.toReversed().map(({ number, time, files }) => {
    const label = `${number}: ${time ? `${timeLabel(time.getTime())}, ` : ""}${counted(files, "file")}`;
    return new Option(label, String(number), false, number === snapshot);
  });
  snapshotChooser.replaceChildren(...options);
  byId("snapshots").hidden = snapshots.length < 2;
}

wireTabs();
wireSources((source) => void open({ source }));
snapshotChooser.onchange = () => {
  if (opened) void open({ source: opened.origin.source, snapshot: Number(snapshotChooser.value) });
};
measureChooser.onchange = () => {
  for (const view of [treeView, detailView]) view.measureBy(measureChooser.value as Measure);
};
document.onkeydown = (event) => {
  if (event.key === "Escape") document.querySelector<HTMLElement>(".activity:last-child button")?.click();
  const isTyping = event.target instanceof HTMLInputElement && ["text", "url"].includes(event.target.type);
  if (event.key !== "/" || isTyping || !opened) return;
  event.preventDefault();
  startSearch();
};

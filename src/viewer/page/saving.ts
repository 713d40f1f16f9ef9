// Downloads. Each has a worker to itself, so it goes on while the user browses, even in another archive.

import { grouped, printable } from "../../core/text";
import { messageOf, type Progress } from "../shared/protocol";
import { isFolder, pathOf, prefixOf, ROOT } from "../shared/tree";
import { Activity } from "./activity";
import { element } from "./dom";
import { Helper } from "./helper";
import { notify } from "./notices";
import type { Opened } from "./opened";

/** Nothing tells a page when the browser has taken up a download. */
const KEEP_MILLISECONDS = 60_000;

export async function save({ tree, origin, name: archiveName }: Opened, node: number): Promise<void> {
  const stem = node === ROOT ? archiveName.replace(/\.hcza$/i, "") : printable(tree.names[node]) || "unnamed";
  const name = isFolder(tree, node) ? `${stem}.zip` : stem;
  const activity = new Activity(`Saving ${name}`);
  const helper = new Helper("terminate");
  const options = { signal: activity.signal, onProgress: ({ fraction }: Progress) => activity.show(fraction) };
  try {
    const { blob, leftOut, changed } = await (isFolder(tree, node)
      ? helper.call("saveZip", { origin, prefix: prefixOf(tree, node) }, options)
      : helper.call("saveFile", { origin, path: pathOf(tree, node), size: tree.sizes[node] }, options));
    download(blob, name);
    if (changed.length > 0)
      notify("warning", `${name} has ${grouped(changed.length)} of its names or times changed.`, changed);
    if (leftOut.length > 0)
      notify("error", `${name} lacks ${grouped(leftOut.length)} of the folder's entries.`, leftOut);
  } catch (error) {
    if (!activity.signal.aborted) notify("error", `Cannot save ${name}: ${messageOf(error)}`);
  } finally {
    activity.end();
    helper.terminate();
  }
}

function download(blob: Blob, name: string): void {
  const link = element("a");
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_MILLISECONDS);
}

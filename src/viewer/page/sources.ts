// The three ways to give the page an archive: choosing a file, dropping one, and entering a URL.

import { byId } from "./dom";
import { notify } from "./notices";

export function wireSources(open: (source: Blob | string) => void): void {
  const chooser = byId<HTMLInputElement>("file");
  chooser.onchange = () => {
    const file = chooser.files?.[0];
    // Otherwise the same file could not be chosen again.
    chooser.value = "";
    if (file) open(file);
  };
  byId("url-form").onsubmit = (event) => {
    event.preventDefault();
    const url = byId<HTMLInputElement>("url").value;
    if (/^https?:/i.test(url)) open(url);
    else
      notify("error", "A URL must start with http: or https:. For a file on this computer, choose it or drop it here.");
  };
  const showDropping = (isDropping: boolean): void => void document.body.classList.toggle("dropping", isDropping);
  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes("Files") ?? false;
  document.ondragover = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    showDropping(true);
  };
  document.ondragleave = () => showDropping(false);
  document.ondrop = (event) => {
    if (!event.dataTransfer || !hasFiles(event)) return;
    event.preventDefault();
    showDropping(false);
    const { files, items } = event.dataTransfer;
    if (files.length !== 1) notify("error", "The viewer shows one archive at a time; drop just one.");
    else if (items[0].webkitGetAsEntry()?.isDirectory)
      notify("error", "That is a folder; drop a .hcza archive, which `archiver --pack` makes of one.");
    else open(files[0]);
  };
}

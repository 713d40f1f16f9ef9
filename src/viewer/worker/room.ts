/** A Blob for which there was no room fails only when it is read. */
export async function checkedForRoom(blob: Blob): Promise<Blob> {
  try {
    await blob.slice(-1).arrayBuffer();
  } catch (cause) {
    throw new Error("the browser has no room for so much; save less at a time, or use `archiver -d`", { cause });
  }
  return blob;
}

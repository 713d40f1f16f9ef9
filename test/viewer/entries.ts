/** Each is a path, or the fields that differ from a small file's. A path that ends in "/" is a folder's. */
export function entriesOf(...given) {
  return given.map((item) => {
    const { path, ...fields } = typeof item === "string" ? { path: item } : item;
    const kind = path.endsWith("/") ? { path: path.slice(0, -1), type: "directory", size: 0, storedSize: 0 } : { path };
    return { type: "file", size: 10, storedSize: 3, mode: 0o644, modified: new Date(1e12), ...kind, ...fields };
  });
}

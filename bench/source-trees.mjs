// Source trees of 100 to 200 MB in two languages, on which nothing was tuned. Only the section `restore` uses them.
import { fetched, fromDebian } from "./fetching.mjs";

const RECIPES = {
  go: [fromDebian("golang-1.19-src"), "mv package/usr/share/go-1.19 folder"],
  boost: [fromDebian("libboost1.74-dev"), "mv package/usr/include/boost folder"],
};
export const SOURCE_TREES = Object.keys(RECIPES);

export function sourceTree(name) {
  return fetched(name, RECIPES[name]);
}

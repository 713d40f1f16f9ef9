// Public data, cut into small records.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fetched, fromNpm } from "./fetching.mjs";

const RECIPES = {
  vega: [
    fromNpm("vega-datasets@3.2.1"),
    "mkdir folder",
    "mv package/data/{earthquakes.json,movies.json,birdstrikes.csv} folder",
  ],
  emojibase: [fromNpm("emojibase-data@17.0.0"), "mv package/en folder"],
};

function read(source, file) {
  return readFileSync(join(fetched(source, RECIPES[source]), file), "utf8");
}

function asJson(values) {
  return values.map((value) => JSON.stringify(value));
}

const READERS = {
  earthquakes: () => asJson(JSON.parse(read("vega", "earthquakes.json")).features),
  films: () => asJson(JSON.parse(read("vega", "movies.json"))),
  emoji: () => asJson(JSON.parse(read("emojibase", "data.json"))),
  "bird strikes": () => read("vega", "birdstrikes.csv").trim().split(/\r?\n/).slice(1),
};
export const RECORD_KINDS = Object.keys(READERS);

/** The earlier half is to learn from, as a program learns from the records that it has, and then meets new ones. */
export function recordsOf(kind) {
  const all = READERS[kind]().map((text) => Buffer.from(text));
  return { samples: all.slice(0, all.length >> 1), records: all.slice(all.length >> 1) };
}

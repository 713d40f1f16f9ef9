import assert from "node:assert";
import { readWind } from "../src/wind.js";

assert.deepEqual(readWind(0), { sensor: "wind", value: 0, unit: "metresPerSecond" });
assert.throws(() => readWind(0.5), TypeError);
assert.throws(() => readWind(-1), RangeError);

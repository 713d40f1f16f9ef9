import assert from "node:assert";
import { readRain } from "../src/rain.js";

assert.deepEqual(readRain(0), { sensor: "rain", value: 0, unit: "millimetre" });
assert.throws(() => readRain(0.5), TypeError);
assert.throws(() => readRain(-1), RangeError);

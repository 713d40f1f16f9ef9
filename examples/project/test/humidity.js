import assert from "node:assert";
import { readHumidity } from "../src/humidity.js";

assert.deepEqual(readHumidity(0), { sensor: "humidity", value: 0, unit: "percent" });
assert.throws(() => readHumidity(0.5), TypeError);
assert.throws(() => readHumidity(-1), RangeError);

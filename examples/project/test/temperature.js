import assert from "node:assert";
import { readTemperature } from "../src/temperature.js";

assert.deepEqual(readTemperature(0), { sensor: "temperature", value: -40, unit: "celsius" });
assert.throws(() => readTemperature(0.5), TypeError);
assert.throws(() => readTemperature(-1), RangeError);

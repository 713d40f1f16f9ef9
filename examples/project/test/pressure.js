import assert from "node:assert";
import { readPressure } from "../src/pressure.js";

assert.deepEqual(readPressure(0), { sensor: "pressure", value: 870, unit: "hectopascal" });
assert.throws(() => readPressure(0.5), TypeError);
assert.throws(() => readPressure(-1), RangeError);

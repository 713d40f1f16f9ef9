// On a job of under a second or two, V8's optimizing compiler costs more than it gains: it takes a
// core from the workers to speed up JavaScript that does little but call the kernel and the system.

import { now } from "../engine/clock";
import type { Progress } from "../index";

const RESUME_AFTER_MS = 2000;
/** The flag is V8's own, so it is set only where it has been measured. */
const IS_KNOWN_TO_HELP = process.versions.node.startsWith("20.");

let isHeld = false;

/** Waits for the first progress, because a worker that starts under changed flags starts slowly. */
export function holdBackOptimizer({ fraction }: Progress): void {
  const shouldHold = now() < RESUME_AFTER_MS;
  if (!IS_KNOWN_TO_HELP || fraction === 0 || fraction === 1 || shouldHold === isHeld) return;
  isHeld = shouldHold;
  void import("node:v8").then(({ setFlagsFromString }) => setFlagsFromString(shouldHold ? "--no-opt" : "--opt"));
}

// What the kernel imports from JavaScript.

import { Fault } from "../faults";

/** Throws; it never returns. */
export declare function refuse(fault: Fault): void;

/** Throws; it never returns. */
export declare function outOfMemory(): void;

/** A random odd number. It decides where things lie in a hash table, and never what is written. */
export declare function hashKey(): u64;

// With its sweeps in full.
import "../../engine/threads.test";

// With its sweeps in full.
import "../../archive/snapshots.test";

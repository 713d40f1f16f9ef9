// With its sweeps in full.
import "../../archive/repair.test";

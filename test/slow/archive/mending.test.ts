// With its sweeps in full.
import "../../archive/mending.test";

// With its sweeps in full.
import "../../archive/bases.test";

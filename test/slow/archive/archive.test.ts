// With its sweeps in full.
import "../../archive/archive.test";

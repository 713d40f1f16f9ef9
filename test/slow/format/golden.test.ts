// With its sweeps in full.
import "../../format/golden.test";

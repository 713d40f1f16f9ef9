// With its sweeps in full.
import "../../format/fuzz.test";

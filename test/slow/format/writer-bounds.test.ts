// With its sweeps in full.
import "../../format/writer-bounds.test";

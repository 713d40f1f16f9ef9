// With its sweeps in full.
import "../../format/fuzz.test";
import "../../format/fuzz-snapshots.test";
import "../../format/hcza/trailer-bounds.test";

// With its sweeps in full.
import "../../codebook/parts.test";

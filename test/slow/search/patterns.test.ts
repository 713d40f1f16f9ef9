// With its sweeps in full.
import "../../search/patterns.test";

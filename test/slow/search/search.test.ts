// With its sweeps in full.
import "../../search/search.test";

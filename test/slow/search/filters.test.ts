// With its sweeps in full.
import "../../search/filters.test";

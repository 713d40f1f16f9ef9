// With its sweeps in full.
import "../../api/library.test";

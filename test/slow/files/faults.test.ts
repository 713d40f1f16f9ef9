// With its sweeps in full.
import "../../files/faults.test";

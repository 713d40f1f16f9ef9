// With its sweeps in full.
import "../../archive/update-faults.test";

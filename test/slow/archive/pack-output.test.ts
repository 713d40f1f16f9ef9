// With its sweeps in full.
import "../../archive/pack-output.test";

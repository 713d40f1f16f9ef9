// With its sweeps in full.
import "../../archive/model.test";

// With its sweeps in full.
import "../../codecs/round-trip.test";

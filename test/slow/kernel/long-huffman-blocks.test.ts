// With its sweeps in full.
import "../../kernel/long-huffman-blocks.test";

import { spanLength, spanStart, Tables } from "../codebook/tables";
import { allocate, create, Ints } from "../core/memory";
import { bitLength } from "../format";
import { extendHash } from "./match-index";

export const NO_NODE: i32 = -1;

/** A run of tokens that starts at least one symbol. Sixteen bytes, with all that pricing needs. */
@unmanaged
export class TrieNode {
  /** The parent's index plus one; zero marks a free slot. */
  parentKey: i32;
  token: i32;
  /** One bit for each token that can follow; most failing look-ups end here. */
  childFilter: i32;
  isSymbol: bool;
  group: u8;
  codeBits: u8;
  context: u8;
}

function filterBit(token: i32): i32 {
  return 1 << ((token * 0x2c1b3c6d) >>> 27);
}

/** All symbols by their tokens. A word's node has the word's id; the rest form a hash table. */
@unmanaged
export class PhraseTrie {
  nodes: usize;
  /** By node. */
  symbols: Ints;
  wordCount: i32;
  slotBits: i32;

  @inline
  node(index: i32): TrieNode {
    return changetype<TrieNode>(this.nodes + <usize>(index << 4));
  }

  /** A node's slot follows from the hash of all its tokens, so the loads of a walk can overlap. */
  @inline
  homeSlot(hash: i32): i32 {
    return (hash * 0x6c8e9cf5) >>> (32 - this.slotBits);
  }

  /** The child's index, or that of the free slot where it belongs. */
  @inline
  locate(parent: i32, token: i32, hash: i32): i32 {
    let slot = this.homeSlot(hash);
    while (true) {
      const node = this.node(this.wordCount + slot);
      if (node.parentKey === 0 || (node.parentKey === parent + 1 && node.token === token)) break;
      slot = (slot + 1) & ((1 << this.slotBits) - 1);
    }
    return this.wordCount + slot;
  }

  @inline
  child(parent: i32, token: i32, hash: i32): i32 {
    if ((this.node(parent).childFilter & filterBit(token)) === 0) return NO_NODE;
    const index = this.locate(parent, token, hash);
    return this.node(index).parentKey === 0 ? NO_NODE : index;
  }

  addChild(parent: i32, token: i32, hash: i32): i32 {
    const index = this.locate(parent, token, hash);
    this.node(parent).childFilter |= filterBit(token);
    this.node(index).parentKey = parent + 1;
    this.node(index).token = token;
    return index;
  }

  /** Adds `symbol`, whose first `knownTokens` tokens lead to the node `index`; returns its node. */
  add(tables: Tables, symbol: i32, index: i32, knownTokens: i32): i32 {
    const span = tables.spans[symbol];
    for (let offset = 0, hash = 0; offset < spanLength(span); offset++) {
      const token = tables.symbolTokens[spanStart(span) + offset].id;
      hash = extendHash(hash, token);
      if (offset >= knownTokens) index = this.addChild(index, token, hash);
    }
    const node = this.node(index);
    // Of two phrases with the same tokens, the more frequent one serves.
    const rivalWeight = node.isSymbol ? tables.weights[this.symbols[index]] : 0;
    if (tables.weights[symbol] > rivalWeight) {
      node.isSymbol = true;
      node.group = <u8>tables.groups[symbol];
      node.codeBits = <u8>(tables.symbolCodeWords[symbol] & 31);
      node.context = <u8>tables.contexts[symbol];
      this.symbols[index] = symbol;
    }
    return index;
  }
}

export function buildPhraseTrie(tables: Tables): PhraseTrie {
  const trie = create<PhraseTrie>();
  let mostNodes = 1;
  for (let symbol = tables.wordCount; symbol < tables.symbolCount; symbol++) {
    mostNodes += spanLength(tables.spans[symbol]) - spanLength(tables.spans[tables.lefts[symbol]]);
  }
  trie.wordCount = tables.wordCount;
  trie.slotBits = bitLength(mostNodes + (mostNodes >> 2));
  const nodeCount = tables.wordCount + (1 << trie.slotBits);
  trie.nodes = allocate(nodeCount << 4);
  trie.symbols = Ints.allocate(nodeCount);
  const nodeOfSymbol = Ints.allocate(tables.symbolCount);
  for (let word = 0; word < tables.wordCount; word++) nodeOfSymbol[word] = trie.add(tables, word, word, 1);
  for (let phrase = tables.wordCount; phrase < tables.symbolCount; phrase++) {
    const left = tables.lefts[phrase];
    nodeOfSymbol[phrase] = trie.add(tables, phrase, nodeOfSymbol[left], spanLength(tables.spans[left]));
  }
  return trie;
}

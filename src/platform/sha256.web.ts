// SHA-256, by FIPS 180-4. The web's own takes no data in pieces, and a page that is not served securely lacks it.

const BLOCK_BYTES = 64;
const LENGTH_BYTES = 8;
const ROUNDS = 64;

/** The first 32 bits after the point, of a root of each of the first primes. */
function fractionsOf(root: (prime: number) => number, count: number): Int32Array {
  const primes: number[] = [];
  for (let number = 2; primes.length < count; number++)
    if (primes.every((prime) => number % prime)) primes.push(number);
  return Int32Array.from(primes, (prime) => (root(prime) % 1) * 2 ** 32);
}

let tables: { firstState: Int32Array; roundConstants: Int32Array; schedule: Int32Array } | undefined;

function tablesOnce(): NonNullable<typeof tables> {
  tables ??= {
    firstState: fractionsOf(Math.sqrt, 8),
    roundConstants: fractionsOf(Math.cbrt, ROUNDS),
    schedule: new Int32Array(ROUNDS),
  };
  return tables;
}

function rotated(word: number, bits: number): number {
  return (word >>> bits) | (word << (32 - bits));
}

function absorb(state: Int32Array, bytes: Uint8Array, start: number): void {
  const { roundConstants, schedule } = tablesOnce();
  for (let round = 0, at = start; round < 16; round++, at += 4)
    schedule[round] = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
  for (let round = 16; round < ROUNDS; round++) {
    const far = schedule[round - 15];
    const near = schedule[round - 2];
    const mixed =
      (rotated(far, 7) ^ rotated(far, 18) ^ (far >>> 3)) + (rotated(near, 17) ^ rotated(near, 19) ^ (near >>> 10));
    schedule[round] = schedule[round - 16] + schedule[round - 7] + mixed;
  }
  let { 0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h } = state;
  for (let round = 0; round < ROUNDS; round++) {
    const choice = (rotated(e, 6) ^ rotated(e, 11) ^ rotated(e, 25)) + ((e & f) ^ (~e & g));
    const majority = (rotated(a, 2) ^ rotated(a, 13) ^ rotated(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    const sum = (h + choice + roundConstants[round] + schedule[round]) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + sum) | 0;
    d = c;
    c = b;
    b = a;
    a = (sum + majority) | 0;
  }
  const words = [a, b, c, d, e, f, g, h];
  for (let place = 0; place < words.length; place++) state[place] += words[place];
}

class Sha256 {
  readonly #state = tablesOnce().firstState.slice();
  readonly #partBlock = new Uint8Array(BLOCK_BYTES);
  #length = 0;

  update(bytes: Uint8Array): this {
    for (let start = 0; start < bytes.length; ) {
      const filled = this.#length % BLOCK_BYTES;
      const count = Math.min(BLOCK_BYTES - filled, bytes.length - start);
      if (count === BLOCK_BYTES) absorb(this.#state, bytes, start);
      else {
        this.#partBlock.set(bytes.subarray(start, start + count), filled);
        if (filled + count === BLOCK_BYTES) absorb(this.#state, this.#partBlock, 0);
      }
      start += count;
      this.#length += count;
    }
    return this;
  }

  digest(_encoding: "base64"): string {
    const zeroCount = BLOCK_BYTES - 1 - ((this.#length + LENGTH_BYTES) % BLOCK_BYTES);
    const padding = new Uint8Array(1 + zeroCount + LENGTH_BYTES);
    padding[0] = 0x80;
    new DataView(padding.buffer).setBigUint64(1 + zeroCount, 8n * BigInt(this.#length));
    this.update(padding);
    const bytes = [...this.#state].flatMap((word) => [24, 16, 8, 0].map((shift) => (word >>> shift) & 0xff));
    return btoa(String.fromCharCode(...bytes));
  }
}

export async function loadSha256(): Promise<void> {}

export function startSha256(): Sha256 {
  return new Sha256();
}

export function sha256Of(bytes: Uint8Array): string {
  return new Sha256().update(bytes).digest("base64");
}

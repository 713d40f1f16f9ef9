/** A `Uint8Array` over an `ArrayBuffer`, as `Blob` and `Response` want it. TypeScript before 5.7 reads this spelling too. */
export type PlainBytes = ReturnType<typeof Uint8Array.of>;

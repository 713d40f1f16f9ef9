declare const kind: unique symbol;

/**
 * A place in a kernel's memory. `Kind` is the name of the class in `src/kernel` that lies there, so the
 * compiler refuses one kind for another, and a length for any.
 */
export type Address<Kind extends string> = number & { readonly [kind]: Kind };

/** The address of nothing, of every kind. */
export const UNSET = 0 as Address<never>;

/** Where a view that a kernel gave out lies in that kernel's memory. */
export function addressOf(view: Uint8Array): Address<"Bytes">;
export function addressOf(view: Int32Array): Address<"Ints">;
export function addressOf(view: ArrayBufferView): number {
  return view.byteOffset;
}

// Tests on sixteen bytes at once. Each gives 0xff in the lanes that pass.

import { Bytes } from "../core/memory";

export function bytesAt(text: Bytes, offset: i32): v128 {
  return v128.load(text.addressOf(offset));
}

export function within(bytes: v128, first: i32, last: i32): v128 {
  return i8x16.le_u(i8x16.sub(bytes, i8x16.splat(<i8>first)), i8x16.splat(<i8>(last - first)));
}

export function equalTo(bytes: v128, byte: i32): v128 {
  return i8x16.eq(bytes, i8x16.splat(<i8>byte));
}

export function digits(bytes: v128): v128 {
  return within(bytes, 0x30, 0x39);
}

export function capitals(bytes: v128): v128 {
  return within(bytes, 0x41, 0x5a);
}

export function smallLetters(bytes: v128): v128 {
  return within(bytes, 0x61, 0x7a);
}

/** In either case. */
export function hexDigits(bytes: v128): v128 {
  return v128.or(digits(bytes), within(v128.or(bytes, i8x16.splat(0x20)), 0x61, 0x66));
}

export function base64Digits(bytes: v128): v128 {
  const slashOrDigits = within(bytes, 0x2f, 0x39);
  return v128.or(v128.or(smallLetters(v128.or(bytes, i8x16.splat(0x20))), slashOrDigits), equalTo(bytes, 0x2b));
}

import { Bytes } from "../core/memory";
import { bytesAt, equalTo, within } from "./byte-classes";

/** Text has next to no control characters besides white space, bell, backspace and escape. */
export function isBinary(data: Bytes, size: i32): bool {
  memory.fill(data.addressOf(size), 0x20, 16);
  let controls = 0;
  for (let position = 0; position < size; position += 16) {
    const bytes = bytesAt(data, position);
    const usual = v128.or(within(bytes, 0x07, 0x0d), equalTo(bytes, 0x1b));
    controls += popcnt(i8x16.bitmask(v128.andnot(within(bytes, 0x00, 0x1f), usual)));
  }
  return controls > size >> 6;
}

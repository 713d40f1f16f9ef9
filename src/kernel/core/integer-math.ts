/** The build puts this in place of `Math`, whose `clz32` would go through floating point. */
export namespace IntegerMath {
  export function clz32(value: i32): i32 {
    return clz(value);
  }
}

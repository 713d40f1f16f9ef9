/** AssemblyScript's integer type, in the two kernel files that TypeScript imports too. */
type i32 = number;

/** The part of the WebAssembly global that we use; Node's types lack it. */
declare namespace WebAssembly {
  class Module {
    constructor(binary: Uint8Array);
  }
  class Memory {
    constructor(limits: { initial: number; maximum: number; shared: boolean });
    readonly buffer: SharedArrayBuffer;
  }
  class Instance {
    constructor(module: Module, imports: Record<string, object>);
    readonly exports: unknown;
  }
}

/** The part of the WebAssembly global that we use; Node's types lack it. */
declare namespace WebAssembly {
  function validate(binary: Uint8Array): boolean;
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

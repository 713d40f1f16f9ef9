import type { Context, Script } from "node:vm";

/** Undefined if the work, which may be one call of a regular expression, ran out of time or of stack. */
export type TimeLimit = <Result>(milliseconds: number, work: () => Result) => Result | undefined;

let runner: { script: Script; context: Context } | undefined;

/** Only a script's timeout can interrupt a regular expression. */
export async function loadTimeLimit(): Promise<TimeLimit> {
  const vm = await import("node:vm");
  runner ??= { script: new vm.Script("work()"), context: vm.createContext() };
  const { script, context } = runner;
  return (timeout, work) => {
    context.work = work;
    try {
      return script.runInContext(context, { timeout });
    } catch (error) {
      const isTooLarge = error instanceof RangeError || error instanceof SyntaxError;
      if (isTooLarge || (error as { code?: string }).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
      throw error;
    } finally {
      context.work = undefined;
    }
  };
}

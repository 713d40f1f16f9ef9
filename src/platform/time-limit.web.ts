export type TimeLimit = <Result>(milliseconds: number, work: () => Result) => Result | undefined;

/** Nothing on the web can interrupt a regular expression, short of ending its worker. */
export async function loadTimeLimit(): Promise<TimeLimit> {
  return (_milliseconds, work) => {
    try {
      return work();
    } catch (error) {
      if (error instanceof RangeError || error instanceof SyntaxError) return undefined;
      throw error;
    }
  };
}

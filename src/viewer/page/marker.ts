import type { Query, Span } from "../shared/protocol";
import { Helper } from "./helper";
import { notify } from "./notices";

const MOST_MILLISECONDS = 5000;

/** Finds where one query matches in lines. Marks are not worth a wait: once they have taken long, it gives none. */
export class Marker {
  readonly #helper = new Helper("terminate");
  readonly #query: Query;
  #isClosed = false;

  constructor(query: Query) {
    this.#query = query;
  }

  async spansIn(lines: string[], mostPerLine: number): Promise<Span[][]> {
    try {
      const request = { query: this.#query, lines, mostPerLine };
      if (!this.#isClosed)
        return await this.#helper.call("mark", request, { signal: AbortSignal.timeout(MOST_MILLISECONDS) });
    } catch {
      if (!this.#isClosed)
        notify("warning", "Matches are not marked within their lines, as that takes too long; simplify the pattern.");
      this.close();
    }
    return lines.map(() => []);
  }

  close(): void {
    this.#isClosed = true;
    this.#helper.terminate();
  }
}

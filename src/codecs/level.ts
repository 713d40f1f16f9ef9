import { invalidArgument } from "../core/errors";

/** How hard to work. With neither, the usual level. */
export interface Level {
  /** Work longer, for output a few percent smaller. */
  best?: boolean;
  /** Work less, for larger output. */
  fast?: boolean;
}

/** A checked copy that can be posted to a thread. */
export function checkLevel({ best = false, fast = false }: Level): Required<Level> {
  if (best && fast) throw invalidArgument("best and fast exclude each other; give one of them");
  return { best, fast };
}

export type Effort = "fast" | "usual" | "best";

export function effortOf({ best, fast }: Level): Effort {
  return best ? "best" : fast ? "fast" : "usual";
}

import type { Listing, Origin } from "../shared/protocol";
import type { Helper } from "./helper";

/** The snapshot that the page shows. Its origin names it by number, so every worker opens the same one. */
export interface Opened extends Listing {
  origin: Origin;
  name: string;
  /** The worker that listed it, and that reads the files which are shown. */
  reader: Helper;
}

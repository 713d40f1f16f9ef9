import { Kernel } from "../core/kernel";
import type { Address } from "../platform/address";

/**
 * The memory that a part is learned in. Fresh memory costs as much as a tenth of the work, so one trainer
 * after another may use the same; each ends the one before.
 */
export class Workshop {
  readonly kernel = new Kernel();
  readonly parser = this.kernel.run.createParser();
  readonly #empty: Address<"Mark"> = this.kernel.run.allocationMark();

  clear(): void {
    this.kernel.run.releaseTo(this.#empty);
  }
}

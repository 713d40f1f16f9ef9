import { button, byId, element } from "./dom";

/** Work under way, shown with its progress and a button that cancels it. */
export class Activity {
  readonly #controller = new AbortController();
  readonly #bar = element("progress");
  readonly #row: HTMLElement;

  constructor(label: string) {
    const cancel = button("Cancel", () => this.cancel());
    cancel.ariaLabel = `Cancel: ${label}`;
    this.#bar.ariaLabel = label;
    this.#row = element("div", "activity", element("span", "", label), this.#bar, cancel);
    byId("activities").append(this.#row);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  show(fraction: number): void {
    if (Number.isFinite(fraction)) this.#bar.value = fraction;
  }

  cancel(): void {
    this.#controller.abort();
    this.end();
  }

  end(): void {
    this.#row.remove();
  }
}

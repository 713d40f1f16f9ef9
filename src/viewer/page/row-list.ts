// A list of any length, of which only the visible rows are in the document. The focus stays on the list itself.

import { element } from "./dom";

const ROW_HEIGHT = 28;
const SPARE_ROWS = 8;
/** Browsers cut taller elements short. Beyond it, a pixel of scrolling passes more than a pixel of rows. */
const MOST_HEIGHT = 15_000_000;

export interface Rows {
  render(index: number): HTMLElement;
  /** On a click, Enter or Space. */
  activate(index: number): void;
  /** Says whether the key meant something. */
  onKey?(key: string, index: number): boolean;
}

export class RowList {
  readonly #list: HTMLElement;
  readonly #rows: Rows;
  readonly #canvas = element("div", "rows");
  /** A row stays the same element while it is in view: a click needs that between its press and its release. */
  readonly #rendered = new Map<number, HTMLElement>();
  #count = 0;
  #current = 0;

  constructor(list: HTMLElement, rows: Rows) {
    this.#list = list;
    this.#rows = rows;
    this.#canvas.role = "presentation";
    list.replaceChildren(this.#canvas);
    list.onscroll = () => this.#render();
    list.onkeydown = (event) => this.#onKey(event);
    // A hidden list cannot scroll, so it catches up when it is shown.
    let wasHidden = true;
    new ResizeObserver(() => {
      if (wasHidden) this.moveTo(this.#current);
      else this.#render();
      wasHidden = list.clientHeight === 0;
    }).observe(list);
  }

  /** Any row may have changed. */
  reset(count: number): void {
    this.#rendered.clear();
    this.#canvas.replaceChildren();
    this.extend(count);
  }

  /** The rows so far are as they were. */
  extend(count: number): void {
    this.#count = count;
    this.#current = Math.max(0, Math.min(this.#current, count - 1));
    this.#canvas.style.height = `${Math.min(count * ROW_HEIGHT, MOST_HEIGHT)}px`;
    this.#render();
  }

  moveTo(index: number): void {
    this.#current = Math.max(0, Math.min(index, this.#count - 1));
    const top = this.#current * ROW_HEIGHT;
    const { scrollTop, clientHeight } = this.#list;
    const least = Math.ceil((top + ROW_HEIGHT - clientHeight) / this.#speed);
    this.#list.scrollTop = Math.min(Math.max(scrollTop, least), Math.floor(top / this.#speed));
    this.#render();
  }

  get #speed(): number {
    const [height, view] = [this.#count * ROW_HEIGHT, this.#list.clientHeight];
    return height > MOST_HEIGHT ? (height - view) / (MOST_HEIGHT - view) : 1;
  }

  #render(): void {
    const { scrollTop, clientHeight } = this.#list;
    const top = scrollTop * this.#speed;
    const first = Math.max(0, Math.floor(top / ROW_HEIGHT) - SPARE_ROWS);
    const end = Math.min(this.#count, Math.ceil((top + clientHeight) / ROW_HEIGHT) + SPARE_ROWS);
    const wanted = new Set(Array.from({ length: end - first }, (_, offset) => first + offset));
    // Assistive software reads the current row, wherever it is.
    if (this.#count > 0) wanted.add(this.#current);
    for (const [index, row] of this.#rendered) {
      if (wanted.has(index)) continue;
      row.remove();
      this.#rendered.delete(index);
    }
    let previous: HTMLElement | undefined;
    for (const index of [...wanted].sort((a, b) => a - b)) {
      const row = this.#rendered.get(index) ?? this.#insertRow(index, previous);
      row.style.top = `${index * ROW_HEIGHT - top + scrollTop}px`;
      row.classList.toggle("current", index === this.#current);
      previous = row;
    }
    this.#list.setAttribute("aria-activedescendant", this.#rendered.get(this.#current)?.id ?? "");
  }

  #insertRow(index: number, previous: HTMLElement | undefined): HTMLElement {
    const row = this.#rows.render(index);
    row.id = `${this.#list.id}-${index}`;
    row.style.height = `${ROW_HEIGHT}px`;
    row.onclick = () => {
      this.moveTo(index);
      this.#rows.activate(index);
    };
    if (previous) previous.after(row);
    else this.#canvas.prepend(row);
    this.#rendered.set(index, row);
    return row;
  }

  #onKey(event: KeyboardEvent): void {
    if (this.#count === 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    const page = Math.max(1, Math.floor(this.#list.clientHeight / ROW_HEIGHT) - 1);
    const steps: Record<string, number> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: this.#count,
      Home: -this.#count,
    };
    if (event.key in steps) this.moveTo(this.#current + steps[event.key]);
    else if (event.key === "Enter" || event.key === " ") this.#rows.activate(this.#current);
    else if (!this.#rows.onKey?.(event.key, this.#current)) return;
    event.preventDefault();
  }
}

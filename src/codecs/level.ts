/** How hard to work. With neither, the usual level. */
export interface Level {
  /** Work longer, for output a few percent smaller. */
  best?: boolean;
  /** Work less, for larger output. */
  fast?: boolean;
}

// Checks whose removal no input can show, each as a pattern for its place and code, with the reason.

export const REDUNDANT_CHECKS = [
  [
    /bit-reader\.ts:\d+ \w+ === 0 => false/,
    "Only a codebook can have an empty stream, and the byte before it is its length: a zero, which the next check refuses.",
  ],
  [
    /parted-file\.ts:\d+ mended\.equals\(bytes\) => false/,
    "Reading the same bytes again gives the same fault. This only saves the time.",
  ],
  [/parted-file\.ts:\d+ bytes\.subarray\(0, -ID_BYTES\) => true/, "This branch is a value, which is never missing."],
  [/pax\.ts:\d+ keyStart > start => true/, "Without a space the length is no number, which the later checks refuse."],
  [/layout\.ts:\d+ shape => true/, "Without parity nothing is mended, and the same error follows."],
  [
    /(layout|rescue)\.ts:\d+ error instanceof ArchiverError => true/,
    "A source's errors do not pass through a reading. Only a defect of ours could throw anything else.",
  ],
  [
    /unit-decoder\.ts:\d+ \w+ > 0 => true/,
    "A block shorter than one unit cannot be coded in fewer bytes than it has, so its length is refused first.",
  ],
  [
    /unit-decoder\.ts:\d+ \w+ > [a-z]\w* => false/,
    "Closing the reader gives the same fault. This keeps a negative count from reopenReader.",
  ],
];

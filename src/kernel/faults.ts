// Why the kernel refused its input. Valid as both AssemblyScript and TypeScript.

export enum Fault {
  BadEnding = 0,
  BadCode = 1,
  BadNumber = 2,
  BadWord = 3,
  BadPhrase = 4,
  BadCopy = 5,
  WrongSize = 6,
  OverLimit = 7,
}

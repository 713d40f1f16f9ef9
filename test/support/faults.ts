// Which check refused an input. The code DAMAGED alone does not tell: a checksum refuses nearly anything.

import { ArchiverError } from "../../src";

const IN_KERNEL = {
  ending: "its bits do not end where they should",
  code: "a Huffman code is invalid",
  number: "a number is out of range",
  word: "a word is malformed",
  phrase: "a phrase is malformed",
  copy: "a copy reaches outside its source",
  size: "it does not decode to its stated size",
  limit: "a count is over the format's limit",
};

export const KERNEL_FAULTS = Object.values(IN_KERNEL);

export const FAULTS = {
  ...IN_KERNEL,
  checksum: "its checksum does not match",
  cutShort: "it ends too early",
  padded: "a number ends in a needless zero",
  payloadLength: "its length does not fit its stated size",
  range: "a size or count is out of range",
  trailer: "blocks are missing or out of place",
  trailing: "other bytes follow its end",
  version: "its version is 0",
};

/** The detail of the DAMAGED error that `work` throws, or another ArchiverError's code. Any other error fails the test. */
export function faultOf(work) {
  try {
    work();
  } catch (error) {
    if (!(error instanceof ArchiverError)) throw error;
    if (error.code !== "DAMAGED") return error.code;
    const [, inBrackets, withLine] = /^is (?:a )?damaged[^(]*\((.*)\); |^(line .*); /.exec(error.reason);
    return inBrackets ?? withLine;
  }
  return "no error";
}

// Names and tokens are bytes, and not always UTF-8. As strings, each stray byte is held as the
// lone surrogate U+DC00 + byte, which valid text never contains, so the bytes always come back.

import { Buffer } from "../platform/buffer";
import { asBuffer } from "./buffers";

const STRAY_BYTE_BASE = 0xdc00;
/** In Latin-1: one well-formed UTF-8 character beyond ASCII, or else one stray byte. */
const HIGH_BYTES =
  /(?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|(?:[\xe1-\xec\xee\xef]|\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf]|[\x80-\xff]/g;
const NAMED_ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

export function bytesToText(bytes: Uint8Array): string {
  const buffer = asBuffer(bytes);
  const decoded = buffer.toString();
  if (!decoded.includes("\ufffd")) return decoded;
  return buffer
    .toString("latin1")
    .replace(HIGH_BYTES, (bytes) =>
      bytes.length > 1
        ? Buffer.from(bytes, "latin1").toString()
        : String.fromCharCode(STRAY_BYTE_BASE + bytes.charCodeAt(0)),
    );
}

export function textToBytes(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  const pieces = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(
    pieces.map((piece, index) => (index % 2 ? Buffer.of(piece.charCodeAt(0) - STRAY_BYTE_BASE) : Buffer.from(piece))),
  );
}

/** Escapes control characters, direction overrides and stray bytes, so a terminal shows the truth. */
export function printable(text: string): string {
  return text.replace(/[^ -~\xa0-\u2027\u202f-\u2065\u206a-\ud7ff\ue000-\u{10ffff}]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (code < 0x80 || code >= STRAY_BYTE_BASE) {
      return NAMED_ESCAPES[character] ?? `\\x${(code & 0xff).toString(16).padStart(2, "0")}`;
    }
    return `\\u${code.toString(16).padStart(4, "0")}`;
  });
}

/** The source of a regular expression that matches just this text. */
export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

export function quoted(text: string): string {
  return `"${printable(text.replace(/["\\]/g, "\\$&"))}"`;
}

/** "1 file", "1,200 files". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Not `toLocaleString`, whose first call loads locale data and slows every start. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

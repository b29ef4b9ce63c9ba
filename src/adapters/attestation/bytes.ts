import { hash } from "node:crypto";
import { invalid } from "./refusals.js";

export function digestOf(...parts: Uint8Array[]): Buffer {
  return hash("sha256", Buffer.concat(parts), "buffer");
}

/** Takes both alphabets, with or without padding and line breaks. Node alone would skip whatever is not base64. */
export function fromBase64(text: unknown, what: string, maxBytes: number): Buffer {
  if (typeof text !== "string") throw invalid(`${what} must be base64 text`);
  const tooLarge = `${what} is larger than ${maxBytes} bytes`;
  if (text.length > 2 * maxBytes) throw invalid(tooLarge);
  const bare = text.replace(/\s/g, "").replace(/={1,2}$/, "");
  const bytes = Buffer.from(bare, "base64");
  if (bytes.length > maxBytes) throw invalid(tooLarge);
  if (bytes.toString("base64url") !== bare.replaceAll("+", "-").replaceAll("/", "_")) {
    throw invalid(`${what} is not base64`);
  }
  return bytes;
}

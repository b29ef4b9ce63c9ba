import { readFileSync } from "node:fs";
import { StartupError } from "../support/startup-error.js";

/** The encoding that a file's first bytes announce: by a byte-order mark, or by the NULs of UTF-16. */
export function announcedEncoding([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}

/** Reads a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends. */
export function readTextFile(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new StartupError(`Cannot read ${path} (${(error as NodeJS.ErrnoException).code}).`);
  }
  try {
    return new TextDecoder(announcedEncoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    throw new StartupError(`${path} is not UTF-8 text. Save it again as UTF-8.`);
  }
}

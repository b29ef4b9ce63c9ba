import { closeSync, lstatSync, openSync, readSync } from "node:fs";
import { StartupError } from "../startup-error.js";

/** The encoding that a file's first bytes announce: by a byte-order mark, or by the NULs of UTF-16. */
export function announcedEncoding([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}

function readAtMost(path: string, maxBytes: number): Buffer {
  const bytes = Buffer.allocUnsafe(maxBytes);
  const file = openSync(path, "r");
  try {
    // A pipe or a device tells no size, and gives its bytes in pieces.
    let length = 0;
    while (length < maxBytes) {
      const count = readSync(file, bytes, length, maxBytes - length, null);
      if (count === 0) break;
      length += count;
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
}

function decode(bytes: Buffer): string | undefined {
  const isUtf32 = /^(fffe0000|0000)/.test(bytes.toString("hex", 0, 4));
  try {
    return isUtf32 ? undefined : new TextDecoder(announcedEncoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Reads a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends. */
export function readTextFile(path: string, maxKilobytes: number): string {
  let bytes: Buffer;
  try {
    bytes = readAtMost(path, maxKilobytes * 1024 + 1);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "EISDIR") throw new StartupError(`Cannot read ${path} (${code}).`);
    throw new StartupError(`Cannot read ${path}: it is a folder. Docker makes one when the file to mount is missing.`);
  }
  if (bytes.length > maxKilobytes * 1024) {
    throw new StartupError(`${path} is larger than ${maxKilobytes} KB, which is the most that is read.`);
  }
  const text = decode(bytes);
  if (text === undefined) throw new StartupError(`${path} is not UTF-8 text. Save it again as UTF-8.`);
  return text.replace(/\r\n?/g, "\n");
}

/** Unlike `existsSync`, this counts a link to nothing, so that reading it fails aloud. */
export function isPresent(path: string): boolean {
  try {
    lstatSync(path);
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // A service may be started in a folder that its user cannot enter.
    if (code === "ENOENT" || code === "EACCES") return false;
    throw new StartupError(`Cannot read ${path} (${code}).`);
  }
}

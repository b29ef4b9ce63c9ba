import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { announcedEncoding } from "../../base/input/text-file.js";
import { StartupError } from "../../base/startup-error.js";

/** The first line that is not text in this encoding, or `undefined` when all are. */
async function firstBadLine(path: string, encoding: string): Promise<number | undefined> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    for await (const chunk of createReadStream(path)) decoder.decode(chunk, { stream: true });
    decoder.decode();
    return undefined;
  } catch {
    let line = 1;
    for await (const text of textOf(path, encoding)) {
      const [before = "", after] = text.split("\uFFFD", 2);
      line += before.split("\n").length - 1;
      if (after !== undefined) break;
    }
    return line;
  }
}

/** Most byte pairs are valid in several code pages. But each keeps its common characters in a range of its own. */
async function likelyCodePage(path: string): Promise<"gb18030" | "big5" | undefined> {
  const counts = { all: 0, gb18030: 0, big5: 0, beyondKorean: 0, afterLetter: 0 };
  let previous = 0;
  let lead = 0;
  let skip = 0;
  for await (const chunk of createReadStream(path)) {
    for (const byte of chunk as Buffer) {
      if (skip > 0) skip--;
      else if (lead === 0) {
        lead = byte >= 0x80 ? byte : 0;
        if (lead && /[a-z]/i.test(String.fromCharCode(previous))) counts.afterLetter++;
        previous = byte;
      } else {
        const isFourBytes = byte >= 0x30 && byte <= 0x39;
        counts.all++;
        if (isFourBytes || (byte >= 0xa1 && ((lead >= 0xb0 && lead <= 0xf7) || (lead >= 0xa1 && lead <= 0xa3))))
          counts.gb18030++;
        if (byte >= 0x40 && lead >= 0xa1 && lead <= 0xc6) counts.big5++;
        if (lead > 0xc8 || isFourBytes) counts.beyondKorean++;
        [lead, skip] = [0, isFourBytes ? 2 : 0];
      }
    }
    if (counts.all > 100_000) break;
  }
  // Two accented letters inside a Western word, as in Größe, also read as one Chinese character.
  if (counts.afterLetter === counts.all) return undefined;
  if (counts.gb18030 >= 0.75 * counts.all) return counts.beyondKorean > 0 || counts.all < 12 ? "gb18030" : undefined;
  return counts.big5 >= 0.9 * counts.all ? "big5" : undefined;
}

const ONE_SCRIPT = new RegExp(
  `^(?:${["Latin", "Greek", "Cyrillic", "Armenian", "Hebrew", "Arabic", "Syriac", "Thaana", "Nko"]
    .map((script) => `[\\p{scx=${script}}\\p{sc=Common}\\p{sc=Inherited}]+`)
    .join("|")})$`,
  "u",
);

/** A few Chinese names in GBK can be valid UTF-8 by chance. They then read as words that jump between alphabets. */
async function isUtf8ByChance(path: string): Promise<boolean> {
  let [words, jumbled] = [0, 0];
  for await (const text of textOf(path, "utf-8")) {
    if (/[\u0800-\uffff]/.test(text)) return false;
    for (const [word] of text.matchAll(/[\u0080-\u07ff]+/g)) {
      words++;
      if (!ONE_SCRIPT.test(word)) jumbled++;
    }
  }
  return jumbled > words / 2;
}

async function firstBytes(path: string): Promise<Buffer> {
  try {
    if (!(await stat(path)).isFile())
      throw Object.assign(new Error(), { code: "it is read more than once, so it must be a plain file" });
    const file = await open(path);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(4)).finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  } catch (error) {
    throw new StartupError(`Cannot read ${path} (${(error as NodeJS.ErrnoException).code}).`);
  }
}

function knownEncoding(name: string): string {
  try {
    const { encoding } = new TextDecoder(
      name
        .replace(/^cp936$/i, "gbk")
        .replace(/^cp950$/i, "big5")
        .replace(/^cp949$/i, "euc-kr")
        .replace(/^cp932$/i, "sjis"),
    );
    return encoding === "gbk" ? "gb18030" : encoding;
  } catch {
    throw new StartupError(`--encoding ${name} is unknown. Try utf-8, gb18030, big5 or windows-1252.`);
  }
}

/** Checks the whole file before any of it is used, so that no name is stored garbled. */
export async function encodingOf(path: string, given?: string): Promise<string> {
  const start = await firstBytes(path);
  if (["504b0304", "d0cf11e0"].includes(start.toString("hex"))) {
    throw new StartupError(`${path} is a workbook or an archive. Save the sheet as CSV UTF-8.`);
  }
  const marked = announcedEncoding(start) ?? (start.toString("hex").startsWith("efbbbf") ? "utf-8" : undefined);
  const expected = given === undefined ? marked : knownEncoding(given);
  const badLine = await firstBadLine(path, expected ?? "utf-8");
  if (badLine === undefined) return expected ?? ((await isUtf8ByChance(path)) ? "gb18030" : "utf-8");
  const likely = expected ? undefined : await likelyCodePage(path);
  if (likely && (await firstBadLine(path, likely)) === undefined) return likely;
  throw new StartupError(
    `${path}, line ${badLine}, is not ${expected ?? "UTF-8"} text. Save it as UTF-8, or name its encoding with --encoding.`,
  );
}

/** The file's text in pieces, with `\n` for every kind of line end. */
export async function* textOf(path: string, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  let held = "";
  for await (const chunk of createReadStream(path)) {
    const text = held + decoder.decode(chunk, { stream: true });
    held = /\r{1,2}$/.exec(text.slice(-2))?.[0] ?? "";
    yield text.slice(0, text.length - held.length).replace(/\r\r?\n|\r/g, "\n");
  }
  yield (held && "\n") + decoder.decode();
}

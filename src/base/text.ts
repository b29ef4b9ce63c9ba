const DIGIT = /\p{Nd}/u;
const NON_ASCII_DIGITS = /[^\P{Nd}0-9]/gu;
const INVISIBLE = /[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu;
const BREAKS = /[\t\n\v\f\r\u0085\u2028\u2029]+/g;

/** One character can carry any number of marks, and a nickname travels in ID tokens. */
export const MAX_DISPLAY_BYTES = 1024;

let graphemes: Intl.Segmenter | undefined;

/** Unicode encodes every script's digits in runs of 0 to 9, so a digit's value is its place in the run. */
function digitValue(digit: string): string {
  const codePoint = digit.codePointAt(0) ?? 0;
  let runStart = codePoint;
  while (DIGIT.test(String.fromCodePoint(runStart - 1))) runStart--;
  return String((codePoint - runStart) % 10);
}

/** One spelling for what different keyboards produce: full-width forms, composed accents, other scripts' digits. */
export function foldKeyboards(text: string): string {
  return text.normalize("NFKC").replace(NON_ASCII_DIGITS, digitValue);
}

/** Drops direction marks, zero-width spaces and the like, which come along when people paste. */
export function stripInvisible(text: string): string {
  return text.replace(INVISIBLE, "");
}

/** A typed or pasted code or number, without the spaces and dashes that only group its characters. */
export function compact(text: string): string {
  return foldKeyboards(stripInvisible(text)).replace(/[\s\p{Dash}ー]/gu, "");
}

/** The start of a text, up to `maxLength` characters as people count them (graphemes) and `maxBytes` of UTF-8. */
export function firstCharacters(text: string, maxLength: number, maxBytes: number): string {
  if (text.length <= maxLength && Buffer.byteLength(text) <= maxBytes) return text;
  graphemes ??= new Intl.Segmenter();
  const kept: string[] = [];
  let bytes = 0;
  // Segmenting costs by the length of the whole text. One code point past the limit shows where a character ends.
  for (const { segment } of graphemes.segment(text.slice(0, maxBytes + 2))) {
    bytes += Buffer.byteLength(segment);
    if (kept.length === maxLength || bytes > maxBytes) break;
    kept.push(segment);
  }
  return kept.join("");
}

function oneLine(text: string): string {
  return text
    .toWellFormed()
    .replace(BREAKS, " ")
    .replace(/\p{Cc}/gu, "")
    .trim();
}

/** A name meant for display: one line without control characters, cut between whole characters. */
export function displayText(text: string, maxLength: number): string | undefined {
  return firstCharacters(oneLine(text), maxLength, MAX_DISPLAY_BYTES).trimEnd() || undefined;
}

/** Whether `displayText` would cut nothing off. */
export function fitsDisplay(text: string, maxLength: number): boolean {
  return (displayText(text, maxLength) ?? "") === oneLine(text);
}

const DIGIT = /\p{Nd}/u;
const NON_ASCII_DIGITS = /[^\P{Nd}0-9]/gu;
const INVISIBLE = /[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu;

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

/** A name meant for display. Emoji survive; control characters and anything past `maxLength` characters do not. */
export function displayText(text: string, maxLength: number): string | undefined {
  const printable = text.toWellFormed().replace(/\p{Cc}/gu, "");
  return [...printable.trim()].slice(0, maxLength).join("") || undefined;
}

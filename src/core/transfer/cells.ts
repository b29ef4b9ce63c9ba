// What spreadsheets do to a cell, and how to keep them from it.

/** A spreadsheet would run these as a formula or turn them into a number, and a database's export uses some for nothing. */
const NEEDS_QUOTE = /^'*(?:[\s=+\-@#＝＋－＠]|[\d.,:/eE+-]+$|NULL$|null$|\\N$)/;

export function toCell(text: string): string {
  return NEEDS_QUOTE.test(text) ? `'${text}` : text;
}

/** Gives `undefined` for an empty cell. `isText` says that it was marked as text, so that no spreadsheet has changed it. */
export function fromCell(cell: string): { value: string | undefined; isText: boolean } {
  const text = cell.trim();
  if (text.startsWith("'") && NEEDS_QUOTE.test(text.slice(1))) return { value: text.slice(1), isText: true };
  const formula = text.startsWith("=") ? /^="(.*)"$/.exec(text)?.[1] : undefined;
  if (formula !== undefined) return { value: formula || undefined, isText: true };
  return { value: ["", "NULL", "null", "\\N"].includes(text) ? undefined : text, isText: false };
}

export function isScientific(text: string): boolean {
  return /^\+?\d(?:[.,]\d+)?E\+\d+$|^\d\.\d+E\d+$/i.test(text);
}

const PAST_15_DIGITS = /^\d{15}(\d+)$/;

/** One zero at the end of a long id may be chance. Nothing but zeros there, all down a column, is not. */
export function looksRounded(column: readonly string[]): boolean {
  return /^0{3,}$/.test(column.map((cell) => PAST_15_DIGITS.exec(cell.trim())?.[1] ?? "").join(""));
}

/** How a spreadsheet has ruined a value that identifies someone, if it has. */
export function ruinOf(text: string, isColumnRounded: boolean): string | undefined {
  if (isScientific(text)) return "is in scientific notation, which has lost digits";
  if (/^#(?:#+|N\/A|[A-Z/0]+[!?])$/.test(text)) return "is a spreadsheet's error mark";
  if ((isColumnRounded ? /^\d{15}0+$/ : /^\d{15}0{3,}$/).test(text))
    return "ends in zeros where a spreadsheet keeps only 15 digits (if they are right, put a ' before it)";
  return undefined;
}

import { fromCell, ruinOf } from "./cells.js";
import { ALLOWING, BARRING, type Cells, IDENTIFYING, type Row } from "./columns.js";
import type { Header } from "./csv-header.js";

const TOTAL = /^\s*(合计|总计|小计|共计|合計|總計|(grand )?total)\s*[:：]?\s*\d*\s*$/i;

export function lineBreaksIn(record: readonly string[]): number {
  return record.reduce((count, cell) => count + (cell.includes("\n") ? cell.split("\n").length - 1 : 0), 0);
}

/** A blank row, a ruler of dashes, or the header again. */
export function isFiller(record: readonly string[], { names }: Header): boolean {
  return (
    record.every((cell) => /^\s*(-{2}[-+\s]*)?$/.test(cell)) || record.every((cell, index) => cell === names[index])
  );
}

/** Two stray quotes make one record of the rows between them, with the first row's name and the last one's password. */
function joinsRows(record: readonly string[], { delimiter, columns }: Header): boolean {
  return record.some((cell, index) => {
    if (!cell.includes("\n")) return false;
    const widths = cell.split("\n").map((line) => line.split(delimiter).length);
    const [first, last] = [index + (widths[0] ?? 0), (widths.at(-1) ?? 0) + record.length - 1 - index];
    return first >= columns.length && last >= columns.length;
  });
}

function problemOfShape(record: readonly string[], header: Header, cells: Cells): string | undefined {
  const { columns } = header;
  if (joinsRows(record, header))
    return `a quote joins it with the next ${lineBreaksIn(record)} lines, and none of them was imported; remove that quote`;
  if (record.slice(columns.length).some((cell) => cell.trim()))
    return `it has ${record.length} cells under a header of ${columns.length}; put quotes around a value that holds the separator`;
  // A footer such as "(3 rows)" must not become a user of that id or name.
  if (record.length === 1 && columns.length > 1) return `it has one cell under a header of ${columns.length}`;
  const hasWayIn = cells.password_hash ?? cells.mobile ?? cells.providerUserId ?? cells.identities;
  if (!hasWayIn && TOTAL.test(record[0] ?? "")) return "it is a total, not a user";
  const missing = columns.slice(record.length).find((column) => column && BARRING.includes(column));
  return missing && `it ends before the column ${missing}`;
}

export function readRecord(record: readonly string[], header: Header): Pick<Row, "cells" | "problem"> {
  const cells: Cells = {};
  let problem: string | undefined;
  for (const [index, column] of header.columns.entries()) {
    if (!column) continue;
    const { value, isText } = fromCell(record[index] ?? "");
    if (value !== undefined || ALLOWING.includes(column)) cells[column] = value ?? null;
    const ruin = value && !isText && IDENTIFYING.includes(column) && ruinOf(value, header.rounded[index] ?? false);
    if (ruin) problem ??= `${column} ${ruin}; export that column again as text`;
  }
  return { cells, problem: problemOfShape(record, header, cells) ?? problem };
}

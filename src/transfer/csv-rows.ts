import { Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { parse as parseNow } from "csv-parse/sync";
import { StartupError } from "../support/startup-error.js";
import { fromCell, ruinOf } from "./cells.js";
import { areConnectionColumns, type Cells, type Column, columnNamed, type Row, repeatedColumn } from "./columns.js";

const SEPARATORS = [",", ";", "\t", "|", "，"];
const TITLE_LINES = 20;
const MAX_RECORD = 128 * 1024;
const IDENTIFYING: readonly Column[] = ["id", "userId", "username", "mobile", "providerUserId"];

interface Header {
  line: number;
  delimiter: string;
  names: string[];
  columns: (Column | undefined)[];
}

function headerAt(text: string, line: number, delimiter: string): Header {
  let names: string[] = [];
  try {
    names = parseNow(text, { delimiter, relax_quotes: true })[0] ?? [];
  } catch {
    // A title is free to have a stray quote.
  }
  return { line, delimiter, names, columns: names.map(columnNamed) };
}

/** The header is the line that names the most columns. What stands above it is a title. */
function findHeader(lines: readonly string[]): Header {
  const known = ({ columns }: Header): number => columns.filter(Boolean).length;
  const header = lines
    .flatMap((text, index) => SEPARATORS.map((delimiter) => headerAt(text, index + 1, delimiter)))
    .filter(({ columns }) => columns.some((column) => column && IDENTIFYING.includes(column)))
    .reduce<Header | undefined>((best, next) => (best && known(best) >= known(next) ? best : next), undefined);
  if (!header)
    throw new StartupError(
      `None of the first ${TITLE_LINES} lines is a header with a column named id, username, mobile or providerUserId.`,
    );
  const repeated = repeatedColumn(header.columns);
  if (repeated) throw new StartupError(`Line ${header.line}: two columns both mean ${repeated}. Remove one.`);
  return header;
}

function cellsOf(record: string[], { columns }: Header): Pick<Row, "cells" | "problem"> {
  const cells: Cells = {};
  let problem: string | undefined;
  for (const [index, column] of columns.entries()) {
    const { value, isText } = fromCell(column ? (record[index] ?? "") : "");
    if (!column || value === undefined) continue;
    const ruin = !isText && IDENTIFYING.includes(column) && ruinOf(value);
    if (ruin) problem ??= `${column} ${ruin}; export that column again as text`;
    cells[column] = value;
  }
  // A footer such as "(3 rows)" must not become a user of that id or name.
  if (record.length === 1 && columns.length > 1) problem = `it has one cell under a header of ${columns.length}`;
  if (record.slice(columns.length).some((cell) => cell.trim())) {
    problem = `it has ${record.length} cells under a header of ${columns.length}; put quotes around a value that holds the separator`;
  }
  return { cells, problem };
}

export async function* csvRows(
  read: () => AsyncGenerator<string>,
  onIgnored: (name: string) => void,
): AsyncGenerator<Row> {
  let start = "";
  for await (start of read()) break;
  const lines = start.split("\n", TITLE_LINES);
  const header = findHeader(lines);
  for (const name of header.names.filter((it, index) => it.trim() && !header.columns[index])) onIgnored(name);
  const isConnection = areConnectionColumns(header.columns);
  const idAt = header.columns.findIndex((column) => column && IDENTIFYING.includes(column));

  async function* body(): AsyncGenerator<string> {
    let skip = lines.slice(0, header.line).join("\n").length + 1;
    for await (const text of read()) {
      yield text.slice(skip);
      skip = Math.max(0, skip - text.length);
    }
  }
  const options = {
    delimiter: header.delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_RECORD,
  };
  const parser = parse({ ...options, ltrim: header.delimiter !== "\t", skip_records_with_error: true });
  let failure: CsvError | undefined;
  parser.on("skip", (error: CsvError) => {
    // In order with the records, which an error on the stream would overtake.
    if (!failure) parser.push(error);
    failure = error;
  });
  const source = Readable.from(body()).on("error", (error) => parser.destroy(error));

  let next = header.line + 1;
  try {
    for await (const record of source.pipe(parser) as AsyncIterable<string[] | CsvError>) {
      const line = next;
      if (record instanceof CsvError) {
        return yield {
          line,
          cells: {},
          problem: "a quote opens here and never closes, or the row exceeds 128 KB; the rest of the file was not read",
        };
      }
      next += record.reduce((count, cell) => count + (cell.includes("\n") ? cell.split("\n").length - 1 : 0), 1);
      const repeatsHeader =
        record[idAt] === header.names[idAt] && record.every((cell, index) => cell === header.names[index]);
      if (repeatsHeader || record.every((cell) => cell.trim() === "")) continue;
      yield { line, isConnection, ...cellsOf(record, header) };
    }
  } finally {
    source.destroy();
  }
}

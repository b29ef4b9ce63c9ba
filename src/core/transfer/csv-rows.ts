import { Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { areConnectionColumns, type Row } from "./columns.js";
import { findHeader } from "./csv-header.js";
import { isFiller, lineBreaksIn, readRecord } from "./csv-record.js";

const MAX_RECORD = 128 * 1024;
/** As many as a spreadsheet has. The parser counts separators towards the size only beyond these. */
const MAX_COLUMNS = 16_384;

export async function* csvRows(
  read: () => AsyncGenerator<string>,
  onIgnored: (name: string) => void,
): AsyncGenerator<Row> {
  let start = "";
  for await (start of read()) break;
  const lines = start.split("\n");
  const header = findHeader(lines);
  const isConnection = areConnectionColumns(header.columns);
  if (isConnection) header.columns = header.columns.map((column) => (column === "id" ? undefined : column));
  for (const name of header.names.filter((it, index) => it.trim() && !header.columns[index])) onIgnored(name);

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
    ignore_last_delimiters: MAX_COLUMNS,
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
      next += 1 + lineBreaksIn(record);
      if (!isFiller(record, header)) yield { line, isConnection, ...readRecord(record, header) };
    }
  } finally {
    source.destroy();
  }
}

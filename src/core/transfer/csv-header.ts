import { parse } from "csv-parse/sync";
import { StartupError } from "../../base/startup-error.js";
import { looksRounded } from "./cells.js";
import { type Column, columnNamed, IDENTIFYING, repeatedColumn } from "./columns.js";

const SEPARATORS = [",", ";", "\t", "|", "，"];
const TITLE_LINES = 20;

export interface Header {
  line: number;
  delimiter: string;
  names: string[];
  columns: (Column | undefined)[];
  /** For each column, whether its first values show that a spreadsheet has rounded it. */
  rounded: boolean[];
}

type Candidate = Omit<Header, "rounded">;

function split(text: string, delimiter: string): string[] {
  try {
    return parse(text, { delimiter, relax_quotes: true })[0] ?? [];
  } catch {
    // A title is free to have a stray quote.
    return [];
  }
}

function candidateAt(text: string, line: number, delimiter: string): Candidate {
  const names = split(text, delimiter);
  return { line, delimiter, names, columns: names.map(columnNamed) };
}

/** The header is the line that names the most columns. What stands above it is a title. */
export function findHeader(firstLines: readonly string[]): Header {
  const known = ({ columns }: Candidate): number => columns.filter(Boolean).length;
  const header = firstLines
    .slice(0, TITLE_LINES)
    .flatMap((text, index) => SEPARATORS.map((delimiter) => candidateAt(text, index + 1, delimiter)))
    .filter(({ columns }) => columns.some((column) => column && IDENTIFYING.includes(column)))
    .reduce<Candidate | undefined>((best, next) => (best && known(best) >= known(next) ? best : next), undefined);
  if (!header)
    throw new StartupError(
      `None of the first ${TITLE_LINES} lines is a header with a column named id, username, mobile or providerUserId.`,
    );
  const repeated = repeatedColumn(header.columns);
  if (repeated) throw new StartupError(`Line ${header.line}: two columns both mean ${repeated}. Remove one.`);
  const sample = firstLines.slice(header.line, 200).map((text) => split(text, header.delimiter));
  return { ...header, rounded: header.columns.map((_, index) => looksRounded(sample.map((row) => row[index] ?? ""))) };
}

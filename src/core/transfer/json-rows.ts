import { isTooDeep } from "../../base/json.js";
import {
  ALLOWING,
  areConnectionColumns,
  type Cells,
  type Column,
  columnNamed,
  type Row,
  repeatedColumn,
} from "./columns.js";

const MAX_LINE = 128 * 1024;

export function hasJsonName(path: string): boolean {
  return /\.(jsonl?|ndjson)$/i.test(path);
}

async function* linesOf(texts: AsyncGenerator<string>): AsyncGenerator<string[]> {
  let held = "";
  for await (const text of texts) {
    const lines = (held + text).split("\n");
    held = (lines.pop() ?? "").slice(0, MAX_LINE + 1);
    yield lines;
  }
  yield [held];
}

function objectIn(text: string): object | string {
  if (text.length > MAX_LINE) return "it exceeds 128 KB";
  try {
    const value: unknown = JSON.parse(text);
    if (isTooDeep(value, 32)) return "it is nested more than 32 levels deep";
    if (typeof value === "object" && value !== null && !Array.isArray(value)) return value;
  } catch {
    // The parser's own message would quote the line, and a hash with it.
  }
  return "it is not one whole JSON object; JSON Lines has one on each line";
}

export async function* jsonRows(texts: AsyncGenerator<string>, onIgnored: (name: string) => void): AsyncGenerator<Row> {
  const named = new Map<string, Column | undefined>();
  const columnOf = (name: string): Column | undefined => {
    if (named.has(name)) return named.get(name);
    const column = columnNamed(name);
    if (named.size < 1000 && !named.set(name, column).get(name)) onIgnored(name);
    return column;
  };

  let line = 0;
  for await (const lines of linesOf(texts)) {
    for (const raw of lines) {
      line++;
      // An array with one object on each line is as good.
      const text = raw.trim().replace(/,$/, "");
      if (text === "" || text === "[" || text === "]") continue;
      const object = objectIn(text);
      const entries =
        typeof object === "string"
          ? []
          : Object.entries(object).map(([name, value]) => [columnOf(name), value] as const);
      const columns = entries.map(([column]) => column);
      const repeated = repeatedColumn(columns);
      if (typeof object === "string" || repeated) {
        yield { line, cells: {}, problem: typeof object === "string" ? object : `two keys both mean ${repeated}` };
        continue;
      }
      const cells: Cells = Object.fromEntries(
        entries
          .map(([column, value]) => [column, value === "" ? null : value] as const)
          .filter(([column, value]) => column && (value !== null || ALLOWING.includes(column))),
      );
      yield { line, cells, isConnection: areConnectionColumns(columns) };
    }
  }
}

export interface JsonRow {
  data: string;
}

export function fromRow<Value>(row: JsonRow | undefined): Value | undefined {
  return row && (JSON.parse(row.data) as Value);
}

export function fromRows<Value>(rows: JsonRow[]): Value[] {
  return rows.map((row) => JSON.parse(row.data) as Value);
}

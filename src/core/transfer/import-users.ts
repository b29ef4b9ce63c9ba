import { ApiError } from "../../base/errors.js";
import { sha256 } from "../../base/secrets.js";
import { StartupError } from "../../base/startup-error.js";
import type { Cells, Row } from "./columns.js";
import { csvRows } from "./csv-rows.js";
import { encodingOf, textOf } from "./encoding.js";
import { hasJsonName, jsonRows } from "./json-rows.js";
import type { RowOutcome, RowWriter } from "./row-writer.js";
import { RowProblem } from "./user-row.js";

const BATCH = 1000;

export type Tally = Record<RowOutcome | "refused", number>;

export interface ImportListener {
  notice(text: string): void;
  refused(line: number, cause: string): void;
  progress(tally: Tally): void;
}

/** 48 bits, so that a million of them fit in little memory. A collision could only refuse a row. */
const fingerprint = (...parts: unknown[]): number =>
  sha256(parts.map((part) => String(part).trim()).join("\n")).readUIntBE(0, 6);
const identityPrint = ({ providerId, providerUserId }: Cells): number => fingerprint(providerId, providerUserId);

/** Spring Social lets one identity belong to several users. Giving it to the first would be a guess at who logs in. */
async function sharedIdentities(rows: AsyncGenerator<Row>): Promise<Set<number>> {
  const [owners, shared] = [new Map<number, number>(), new Set<number>()];
  for await (const row of rows) {
    if (row.problem) continue;
    if (!row.isConnection && owners.size === 0) break;
    const [identity, owner] = [identityPrint(row.cells), fingerprint(row.cells.userId) % 2 ** 30];
    if ((owners.get(identity) ?? owner) !== owner) shared.add(identity);
    owners.set(identity, owner);
  }
  return shared;
}

async function readerOf(
  path: string,
  givenEncoding: string | undefined,
  listener: ImportListener,
): Promise<(onIgnored: (name: string) => void) => AsyncGenerator<Row>> {
  const encoding = await encodingOf(path, givenEncoding);
  if (!encoding.startsWith("utf") && !givenEncoding)
    listener.notice(`The file is read as ${encoding}. If it is not, use --encoding.`);
  let start = "";
  for await (start of textOf(path, encoding)) break;
  if (start.trim() === "") throw new StartupError(`${path} is empty.`);
  const isJson = /^\s*(\[\s*)?\{/.test(start) || hasJsonName(path);
  return (onIgnored) =>
    isJson ? jsonRows(textOf(path, encoding), onIgnored) : csvRows(() => textOf(path, encoding), onIgnored);
}

function causeOf(error: unknown): string {
  const isRowsFault = error instanceof RowProblem || (error instanceof ApiError && error.status < 500);
  if (!isRowsFault) throw error;
  return error.message.replace(/^Parameter |\.$/g, "");
}

/** Streams a CSV or JSON Lines file into the user store. A bad row is reported, and stops nothing. */
export async function importUsers(
  path: string,
  { encoding, writer, listener }: { encoding?: string; writer: RowWriter; listener: ImportListener },
): Promise<Tally> {
  const read = await readerOf(path, encoding, listener);
  const shared = await sharedIdentities(read(() => {}));
  const tally: Tally = { created: 0, linked: 0, unchanged: 0, refused: 0 };
  /** The first refused line of each id. */
  const refusedIds = new Map<string, number>();

  async function take(row: Row, turns: Map<string, Promise<unknown>>): Promise<RowOutcome | { cause: string }> {
    const { line, cells, isConnection, problem } = row;
    const id = isConnection ? undefined : (cells.id ?? cells.userId)?.toString();
    const refuse = (error: unknown): { cause: string } => {
      if (id !== undefined) refusedIds.set(id, Math.min(line, refusedIds.get(id) ?? line));
      return { cause: causeOf(error) };
    };
    try {
      if (problem) throw new RowProblem(problem);
      if (isConnection && shared.has(identityPrint(cells)))
        throw new RowProblem("this identity belongs to several users in the file; keep one row");
      const { keys, write } = isConnection ? writer.prepareConnection(cells) : writer.prepareUser(cells);
      const writeInTurn = (): Promise<RowOutcome> => {
        // A further row of a refused user would make half an account, or add its identity to someone else's.
        const refusedAt = (id && refusedIds.get(id)) || line;
        if (refusedAt < line) throw new RowProblem(`line ${refusedAt} has this id, and was refused`);
        return write();
      };
      const outcome = Promise.allSettled(keys.flatMap((key) => turns.get(key) ?? []))
        .then(writeInTurn)
        .catch(refuse);
      for (const key of keys) turns.set(key, outcome);
      return await outcome;
    } catch (error) {
      return refuse(error);
    }
  }

  async function settle(batch: Row[]): Promise<void> {
    const turns = new Map<string, Promise<unknown>>();
    const outcomes = await Promise.all(batch.map((row) => take(row, turns)));
    for (const [index, outcome] of outcomes.entries()) {
      tally[typeof outcome === "string" ? outcome : "refused"]++;
      if (typeof outcome !== "string") listener.refused(batch[index]?.line ?? 0, outcome.cause);
    }
    listener.progress(tally);
  }

  const batch: Row[] = [];
  for await (const row of read((name) =>
    listener.notice(`The column ${JSON.stringify(name.slice(0, 64))} is ignored.`),
  )) {
    if (batch.push(row) === BATCH) await settle(batch.splice(0));
  }
  await settle(batch);
  return tally;
}

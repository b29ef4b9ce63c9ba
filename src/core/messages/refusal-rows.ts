import { type Clock, HOUR } from "../../base/clock.js";
import type { MessageRow } from "./history-store.js";

/** Who asked. Each has rows of its own, so that requests for random addresses cannot crowd out a user's. */
export type Standing = "knownDevice" | "account" | "stranger";

const ROWS_PER_STANDING = 2000;
/** After these, an address gets a row only for a refusal of a new kind. */
const ROWS_PER_ADDRESS = 5;

/** The fewer rows are left, the fewer a network may have. So a flood leaves room for networks that are not in it. */
function networkShare(usedRows: number): number {
  if (usedRows < ROWS_PER_STANDING / 4) return 100;
  if (usedRows < ROWS_PER_STANDING / 2) return 10;
  if (usedRows < ROWS_PER_STANDING * 0.75) return 3;
  return usedRows < ROWS_PER_STANDING ? 1 : 0;
}

function kindOf({ message }: MessageRow): string {
  const { purpose, outcome, reason, error, clientId, knownDevice, attested, attempts } = message;
  const answers = attempts.map(({ sender, code }) => [sender, code]);
  return JSON.stringify([purpose, outcome, reason, error, clientId, knownDevice, attested, answers]);
}

/** Gives `row` as it is once it stands for one more request. */
export function repeated(row: MessageRow, lastAt: number): MessageRow {
  const count = (row.message.repeats?.count ?? 1) + 1;
  return { ...row, message: { ...row.message, repeats: { count, lastAt } } };
}

interface AddressRows {
  count: number;
  newestByKind: Map<string, MessageRow>;
}

/** Bounds one node's rows for requests that cost no budget, and so can be repeated without end. It goes by the hour. */
export class RefusalRows {
  private readonly addresses = new Map<string, AddressRows>();
  /** Rows by standing, and by standing and network. */
  private readonly used = new Map<string, number>();
  private startedAt: number;

  constructor(private readonly clock: Clock) {
    this.startedAt = clock();
  }

  /** Gives the row to write: this one, or an earlier one that now counts it too. Gives nothing if there is no room. */
  place(row: MessageRow, standing: Standing, network: string): MessageRow | undefined {
    if (Math.abs(this.clock() - this.startedAt) >= HOUR) this.startHour();
    const kind = kindOf(row);
    const rows = this.addresses.get(row.addressKey) ?? { count: 0, newestByKind: new Map<string, MessageRow>() };
    const alike = rows.newestByKind.get(kind);
    const ofNetwork = `${standing} ${network}`;
    const hasRoom = (this.used.get(ofNetwork) ?? 0) < networkShare(this.used.get(standing) ?? 0);

    if (alike && (!hasRoom || rows.count >= ROWS_PER_ADDRESS)) {
      const counted = repeated(alike, row.at);
      rows.newestByKind.set(kind, counted);
      return counted;
    }
    if (!hasRoom) return undefined;
    for (const key of [standing, ofNetwork]) this.used.set(key, (this.used.get(key) ?? 0) + 1);
    rows.count++;
    rows.newestByKind.set(kind, row);
    this.addresses.set(row.addressKey, rows);
    return row;
  }

  /** After an erasure, or a later refusal would be counted on a row that is erased again. */
  forget(addressKey: string): void {
    this.addresses.delete(addressKey);
  }

  private startHour(): void {
    this.addresses.clear();
    this.used.clear();
    this.startedAt = this.clock();
  }
}

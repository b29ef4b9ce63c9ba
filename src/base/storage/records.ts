import type { Clock } from "../clock.js";

export interface RecordKey {
  kind: string;
  key: string;
}

export interface StoredRecord extends RecordKey {
  /** JSON. */
  value: string;
  /** Whose it is. It is deleted with that user. */
  userId?: string;
  /** It is deleted some time after this. Without it, it stays. */
  expiresAt?: number;
}

/** Small records of any kind in the main database. The stores, `move` and deletion need not know the kinds. */
export interface RecordStore {
  /** It may give one that has expired. */
  find(name: RecordKey): Promise<StoredRecord | undefined>;
  /** Replaces the record of that kind and key. It is durable once this has answered. */
  put(record: StoredRecord): Promise<void>;
  removeAllOf(userId: string): Promise<void>;
}

/** One kind of record. Its name and its values are stored, so after a release they must stay readable. */
export class RecordKind<Value> {
  constructor(
    private readonly kind: string,
    private readonly deps: { recordStore: RecordStore; clock: Clock },
  ) {}

  async get(key: string): Promise<Value | undefined> {
    const { recordStore, clock } = this.deps;
    const record = await recordStore.find({ kind: this.kind, key });
    if (!record || (record.expiresAt !== undefined && record.expiresAt <= clock())) return undefined;
    return JSON.parse(record.value);
  }

  put(key: string, value: Value, { userId, lifeMs }: { userId?: string; lifeMs?: number } = {}): Promise<void> {
    const { recordStore, clock } = this.deps;
    const expiresAt = lifeMs === undefined ? undefined : clock() + lifeMs;
    return recordStore.put({ kind: this.kind, key, value: JSON.stringify(value), userId, expiresAt });
  }
}

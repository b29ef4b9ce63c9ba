import { type Clock, HOUR } from "../../base/clock.js";
import type { NewEvent } from "./event.js";

const ROWS_PER_SOURCE = 10;
/** Apart, so that junk cannot crowd out the attempts on real accounts and clients. */
const ROWS_PER_HOUR = { anonymous: 200, named: 2000 };

interface Source {
  summary: NewEvent;
  rows: number;
  skipped: number;
}

/** Bounds the rows for events that a caller can repeat at will. The rest of an hour's are only counted. */
export class Repeats {
  private readonly sources = new Map<string, Source>();
  private rows = { anonymous: 0, named: 0 };
  private startedAt: number;

  constructor(private readonly clock: Clock) {
    this.startedAt = clock();
  }

  get isHourOver(): boolean {
    return Math.abs(this.clock() - this.startedAt) >= HOUR;
  }

  note({ type, userId, clientId, address, error }: NewEvent): "row" | "counted" {
    const kind = userId === undefined && type === "login_failed" ? "anonymous" : "named";
    const key = JSON.stringify([type, userId, clientId, address, error]);
    const hasRoom = this.rows[kind] < ROWS_PER_HOUR[kind];
    // A user may be deleted before the summary is written, and their address must not come back.
    const summary = { type, userId, clientId, error, address: userId === undefined ? address : undefined };
    const source = hasRoom || this.sources.has(key) ? this.sourceOf(key, summary) : this.sourceOf(type, { type });
    if (!hasRoom || source.rows >= ROWS_PER_SOURCE) {
      source.skipped++;
      return "counted";
    }
    source.rows++;
    this.rows[kind]++;
    return "row";
  }

  /** Starts the next hour, and gives the rows that stand for what was only counted. */
  endHour(): (NewEvent & { count: number })[] {
    const counted = [...this.sources.values()].filter(({ skipped }) => skipped > 0);
    this.sources.clear();
    this.rows = { anonymous: 0, named: 0 };
    this.startedAt = this.clock();
    return counted.map(({ summary, skipped }) => ({ ...summary, count: skipped }));
  }

  private sourceOf(key: string, summary: NewEvent): Source {
    const source = this.sources.get(key) ?? { summary, rows: 0, skipped: 0 };
    this.sources.set(key, source);
    return source;
  }
}

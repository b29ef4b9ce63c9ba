import { type Clock, SECOND } from "../../../base/clock.js";
import type { SqliteFile } from "./database.js";

/** The entry in which the processes on one file share its time. It never expires. */
export const CLOCK_KEY = "sqlite:clock";

/** A smaller step lengthens nothing that anyone would notice. */
const TOLERANCE_MS = SECOND;
/** Each process notices a step by itself. The file tells only of one that it missed, which can wait this long. */
const REREAD_MS = 100;

interface Mark {
  /** The file's time at a recent write. */
  at: number;
  /** How far that was ahead of the machine's clock. */
  lead: number;
}

/**
 * The time by which entries expire. It follows the machine's clock, except backwards: after such a step it runs on,
 * ahead by that much, so that no wait or life grows. A file whose clock was never set back has the machine's time.
 */
export class SteadyClock {
  private lead: number;
  private last: { time: number; uptime: number } | undefined;
  private mark: Mark;
  private markReadAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly file: Pick<SqliteFile, "get">,
    private readonly clock: Clock,
    /** Is told of each step back, which other processes should hear of too. */
    private readonly onStep: () => void = () => {},
  ) {
    this.mark = this.readMark();
    this.lead = this.mark.lead;
  }

  readonly now: Clock = () => {
    const uptime = performance.now();
    if (uptime - this.markReadAt >= REREAD_MS) {
      this.mark = this.readMark();
      this.markReadAt = uptime;
    }
    const expected = Math.max(this.mark.at, this.last ? Math.floor(this.last.time + uptime - this.last.uptime) : 0);
    const wallTime = this.clock();
    const step = expected - (wallTime + this.lead);
    if (step > TOLERANCE_MS) {
      this.lead += step;
      this.onStep();
    }
    this.last = { time: wallTime + this.lead, uptime };
    return this.last.time;
  };

  /** `now`, for the work of a write. It leaves the time in the file, for other processes and the next start. */
  stamp(file: Pick<SqliteFile, "run">): number {
    const mark: Mark = { at: this.now(), lead: this.lead };
    const isNews = mark.at - this.mark.at >= TOLERANCE_MS || mark.lead > this.mark.lead;
    if (isNews) {
      const sql = "INSERT OR REPLACE INTO entries VALUES (?, ?, ?)";
      file.run(sql, CLOCK_KEY, JSON.stringify(mark), Number.MAX_SAFE_INTEGER);
      this.mark = mark;
    }
    return mark.at;
  }

  private readMark(): Mark {
    const row = this.file.get<{ value: string }>("SELECT value FROM entries WHERE key = ?", CLOCK_KEY);
    return row ? (JSON.parse(row.value) as Mark) : { at: 0, lead: 0 };
  }
}

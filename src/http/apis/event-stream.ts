import type { ServerResponse } from "node:http";
import type { JWK } from "jose";
import { SECOND } from "../../base/clock.js";
import type { Follower, Revocation } from "../../core/tokens/revocation-feed.js";

/** A reader that falls further behind is cut off. It resumes from its last heartbeat. */
const MAX_BUFFERED_BYTES = 1024 * 1024;
const DRAIN_MS = 10 * SECOND;

/** A follower, as server-sent events. */
export class EventStream implements Follower {
  constructor(
    private readonly res: ServerResponse,
    private readonly isStillAllowed: () => boolean,
  ) {
    // The last header keeps nginx from holding events back.
    res.writeHead(200, {
      "Content-Type": "text/event-stream",
      "Cache-Control": "no-store, no-transform",
      "X-Accel-Buffering": "no",
    });
    res.flushHeaders();
  }

  revoked(revocations: Revocation[]): void {
    if (revocations.length > 0)
      this.write(revocations.map((it) => `event: revoked\ndata: ${JSON.stringify(it)}\n\n`).join(""));
  }

  keys(jwks: { keys: JWK[] }): void {
    this.write(`event: keys\ndata: ${JSON.stringify(jwks)}\n\n`);
  }

  upToDate(cursor: number): void {
    if (this.isStillAllowed()) this.write(`id: ${cursor}\nevent: heartbeat\ndata: {}\n\n`);
    else this.close();
  }

  async drained(): Promise<boolean> {
    const { res } = this;
    if (res.writableNeedDrain) {
      await new Promise<void>((resolve) => {
        const giveUp = setTimeout(() => this.close(), DRAIN_MS);
        const done = (): void => {
          clearTimeout(giveUp);
          res.off("drain", done).off("close", done);
          resolve();
        };
        res.on("drain", done).on("close", done);
      });
    }
    return !res.destroyed;
  }

  close(): void {
    this.res.destroy();
  }

  private write(text: string): void {
    if (this.res.writableLength > MAX_BUFFERED_BYTES) this.close();
    else if (!this.res.destroyed) this.res.write(text);
  }
}

import type { StandardClaims } from "./claims.js";

/** The sessions and tokens that have ended, each until its last token has expired. */
export class RevocationList {
  private readonly until = new Map<string, number>();

  private readonly removedClients = new Map<string, { at: number; until: number }>();

  /** The latest `until` among the entries that were dropped. */
  private forgottenUntil = 0;

  constructor(
    private readonly capacity: number,
    private readonly toleranceSeconds: number,
    private readonly clock: () => number,
  ) {}

  covers({ sid, jti, client_id, iat }: StandardClaims): boolean {
    return this.until.has(sid ?? jti) || iat <= (this.removedClients.get(client_id)?.at ?? 0);
  }

  /** Only after a clock that ran ahead was set back can such a token still look unexpired. */
  mayHaveForgotten({ exp }: StandardClaims): boolean {
    return exp <= this.forgottenUntil;
  }

  addClient(clientId: string, at: number, until: number): void {
    if (at > (this.removedClients.get(clientId)?.at ?? 0)) this.removedClients.set(clientId, { at, until });
  }

  /** Gives `false` when it is full. Nothing is dropped to make room, since that would revive a token. */
  add(id: string, until: number): boolean {
    if (this.until.size >= this.capacity && !this.until.has(id)) this.prune(true);
    if (this.until.size >= this.capacity && !this.until.has(id)) return false;
    this.until.set(id, until);
    return true;
  }

  /** Entries come nearly in order of expiry, so the quick way stops at the first that is still needed. */
  prune(thoroughly = false): void {
    const expired = this.clock() / 1000 - this.toleranceSeconds;
    for (const [id, { until }] of this.removedClients) if (until < expired) this.forget(this.removedClients, id, until);
    for (const [id, until] of this.until) {
      if (until < expired) this.forget(this.until, id, until);
      else if (!thoroughly) return;
    }
  }

  private forget(entries: Map<string, unknown>, id: string, until: number): void {
    entries.delete(id);
    this.forgottenUntil = Math.max(this.forgottenUntil, until);
  }
}

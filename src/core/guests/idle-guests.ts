import { cautiousClock } from "../../base/cautious-clock.js";
import { type Clock, DAY, HOUR, MINUTE } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { Periodic } from "../../base/periodic.js";
import type { Moment } from "../../base/storage/timeline.js";
import { isFreeGuest } from "../accounts/guest.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Clients } from "../clients/clients.js";
import type { Sessions } from "../sessions/sessions.js";
import type { GuestMerges } from "./guest-merges.js";
import type { GuestRemovals } from "./guest-removals.js";

const PER_SWEEP = 200;
const AT_ONCE = 20;

/** Before every guest, in the order of last use. */
export const FIRST_GUEST: Moment = { at: -1, id: "" };

export const placeOf = ({ id, activeAt = 0 }: User): Moment => ({ at: activeAt, id });

interface Dependencies {
  /** 0 means that no guest is removed for being idle. */
  idleDays: number;
  users: UserStore;
  clients: Clients;
  sessions: Sessions;
  guestRemovals: GuestRemovals;
  guestMerges: GuestMerges;
  clock: Clock;
  log: Log;
}

/** Removes the guests that nobody uses, and finishes the merges that a crash has left. Every node may do so at once. */
export class IdleGuests {
  private readonly sweeper: Periodic;
  private readonly trustedTime: Clock;
  /** Guests with a live session stay, so the next sweep must start behind them. */
  private position = FIRST_GUEST;

  constructor(private readonly deps: Dependencies) {
    // A clock that is wrong for a while, also at the start, must not make every guest look idle.
    this.trustedTime = cautiousClock(deps.clock, 0);
    this.sweeper = new Periodic("Removing idle guests", MINUTE, () => this.removeNextBatch(), deps.log);
  }

  sweep(): Promise<void> {
    return this.sweeper.run();
  }

  stop(): Promise<void> {
    return this.sweeper.stop();
  }

  /** For a refresh. It writes once an hour at most, and never fails. */
  async noteUse(user: User): Promise<void> {
    const { users, clock } = this.deps;
    const isDue = (it: User): boolean => isFreeGuest(it) && clock() - (it.activeAt ?? 0) >= HOUR;
    if (!isDue(user)) return;
    await users
      .edit(user.id, (stored) => (isDue(stored) ? { ...stored, activeAt: clock() } : undefined))
      .catch(() => {});
  }

  /** Looks at up to `limit` guests that were last used at `idleSince` or earlier. `next` is absent after the last of them. */
  async removeBatch(idleSince: number, after: Moment, limit: number): Promise<{ removed: number; next?: Moment }> {
    // A guest whose merge is unfinished has the time 0.
    const guests = await this.deps.users.guests({ after, until: Math.max(idleSince, 0) }, limit);
    let removed = 0;
    for (let start = 0; start < guests.length; start += AT_ONCE) {
      const outcomes = await Promise.all(guests.slice(start, start + AT_ONCE).map((guest) => this.removeUnused(guest)));
      removed += outcomes.filter(Boolean).length;
    }
    const last = guests[limit - 1];
    return { removed, next: last && placeOf(last) };
  }

  private async removeNextBatch(): Promise<void> {
    const { idleDays, clients } = this.deps;
    if (!clients.all().some(({ logins }) => logins.includes("guest"))) return;
    const idleSince = idleDays === 0 ? 0 : this.trustedTime() - idleDays * DAY;
    const { next } = await this.removeBatch(idleSince, this.position, PER_SWEEP);
    this.position = next ?? FIRST_GUEST;
  }

  private async removeUnused(user: User): Promise<boolean> {
    const { sessions, guestRemovals, guestMerges } = this.deps;
    if (user.merge) return guestMerges.finish(user.id, user.merge);
    if ((await sessions.activeOf(user.id)).length > 0) return false;
    return guestRemovals.deleteIdle(user);
  }
}

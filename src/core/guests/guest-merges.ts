import { type Clock, DAY } from "../../base/clock.js";
import { describeError, type Log } from "../../base/log.js";
import { RecordKind, type RecordStore } from "../../base/storage/records.js";
import { isFreeGuest } from "../accounts/guest.js";
import type { GuestMerge, User, UserStore } from "../accounts/user.js";
import type { Audit } from "../events/audit.js";
import type { MomentMaker, RecordedEvent } from "../events/event.js";
import type { Sessions } from "../sessions/sessions.js";
import type { GuestRemovals } from "./guest-removals.js";

/** For this long, an app whose reply was lost can ask again. */
const REMEMBERED_MS = 30 * DAY;

interface Dependencies {
  users: UserStore;
  recordStore: RecordStore;
  sessions: Sessions;
  guestRemovals: GuestRemovals;
  audit: Audit;
  now: MomentMaker;
  clock: Clock;
  log: Log;
}

/**
 * Merges guests into accounts. One write to the guest decides where it goes, and the rest can be repeated by anyone.
 * The account is never written to, so nothing of the guest's can reach it.
 */
export class GuestMerges {
  private readonly finished: RecordKind<{ into: string }>;

  constructor(private readonly deps: Dependencies) {
    this.finished = new RecordKind("merged-guest", deps);
  }

  /** Gives whether the guest is in this account now, by this call or by another. */
  async merge(guestId: string, into: string, clientId: string): Promise<boolean> {
    const { users, now, log } = this.deps;
    const merge: GuestMerge = { into, clientId, ...now() };
    // Disabled, its tokens and keys stop working at once. As the longest unused, it is the first that a sweep meets.
    await users.edit(guestId, (stored) =>
      isFreeGuest(stored) && !stored.disabled ? { ...stored, merge, disabled: true, activeAt: 0 } : undefined,
    );
    const guest = await users.byId(guestId);
    if ((await this.accountOf(guestId, guest)) !== into) return false;
    if (guest?.merge) {
      await this.finish(guestId, guest.merge).catch((error) =>
        log.warn({ userId: guestId }, `A guest's merge is left for the next sweep: ${describeError(error)}`),
      );
    }
    return true;
  }

  /** The account that a guest has been merged into. `stored` is what the store has under its id. */
  async accountOf(guestId: string, stored: User | undefined): Promise<string | undefined> {
    return stored ? stored.merge?.into : (await this.finished.get(guestId))?.into;
  }

  /** The event is durable before the guest goes. It keeps its id, so the audit trail has it once however often this runs. */
  async finish(guestId: string, { into, clientId, id, at }: GuestMerge): Promise<boolean> {
    const { sessions, guestRemovals, audit } = this.deps;
    const event: RecordedEvent = { id, at, type: "guest_merged", userId: into, guestId, clientId };
    await Promise.all([
      audit.writeNow(event),
      this.finished.put(guestId, { into }, { userId: into, lifeMs: REMEMBERED_MS }),
      sessions.endAllOf(guestId, "guest_merged"),
    ]);
    return guestRemovals.remove(guestId, (stored) => stored.merge !== undefined, "guest_merged", event);
  }
}

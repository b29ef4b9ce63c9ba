import type { RecordStore } from "../../base/storage/records.js";
import { isFreeGuest } from "../accounts/guest.js";
import type { User, UserStore } from "../accounts/user.js";
import type { Audit } from "../events/audit.js";
import type { NewEvent } from "../events/event.js";
import type { Events } from "../events/events.js";
import type { EndReason } from "../sessions/session.js";
import type { Sessions } from "../sessions/sessions.js";

interface Dependencies {
  users: UserStore;
  recordStore: RecordStore;
  sessions: Sessions;
  events: Events;
  audit: Audit;
}

/** A guest may become a full user at any moment. So its removal is conditional, and comes before anything else is touched. */
export class GuestRemovals {
  constructor(private readonly deps: Dependencies) {}

  /** Gives `false` if it has signed up, been merged or been deleted meanwhile. */
  delete({ id }: User): Promise<boolean> {
    return this.remove(id, isFreeGuest, "account_deleted", { type: "account_deleted", userId: id });
  }

  /** The same, and also if it has been used since it was read. */
  deleteIdle({ id, activeAt }: User): Promise<boolean> {
    const isStillIdle = (stored: User): boolean => isFreeGuest(stored) && stored.activeAt === activeAt;
    return this.remove(id, isStillIdle, "account_deleted", { type: "account_deleted", userId: id, detail: "idle" });
  }

  /** Of several callers only one wins, and records `event`. */
  async remove(id: string, only: (stored: User) => boolean, reason: EndReason, event: NewEvent): Promise<boolean> {
    const { users, recordStore, sessions, events, audit } = this.deps;
    const won = await users.remove(id, only);
    if (!won) return false;
    events.record(event);
    try {
      await sessions.endAllOf(id, reason);
    } finally {
      // Nobody can repeat the removal now, so this is the only chance.
      await Promise.all([recordStore.removeAllOf(id), audit.forget(id)]);
    }
    return true;
  }
}

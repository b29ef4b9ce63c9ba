import type { User } from "../accounts/user.js";
import { type DeviceKeyRemovals, deviceAt, devicesBut, everyDevice } from "../devices/keys/key-removals.js";
import type { Session } from "../sessions/session.js";
import type { Sessions } from "../sessions/sessions.js";

/** Sign-outs from afar. Unlike a device's own logout, they take its key too. */
export class SignOuts {
  constructor(private readonly deps: { sessions: Sessions; deviceKeyRemovals: DeviceKeyRemovals }) {}

  one(user: User, session: Session): Promise<void> {
    const { sessions, deviceKeyRemovals } = this.deps;
    const end = () => sessions.end(session, "remote_sign_out");
    return deviceKeyRemovals.around(user, deviceAt(session), "remote_sign_out", end);
  }

  /** Every session but `kept`, and every key but its own, also those of devices that are logged out now. */
  all(user: User, kept?: Session): Promise<void> {
    const { sessions, deviceKeyRemovals } = this.deps;
    const end = () => sessions.endAllOf(user.id, "remote_sign_out", ({ id }) => id !== kept?.id);
    return deviceKeyRemovals.around(user, kept ? devicesBut(kept) : everyDevice, "remote_sign_out", end);
  }

  /** A ban often answers a takeover, so no key may be waiting when it is lifted. */
  aroundBan(user: User, ban: () => Promise<unknown>): Promise<void> {
    const { sessions, deviceKeyRemovals } = this.deps;
    const end = () => sessions.endAround(user.id, "account_disabled", ban);
    return deviceKeyRemovals.around(user, everyDevice, "account_disabled", end);
  }
}

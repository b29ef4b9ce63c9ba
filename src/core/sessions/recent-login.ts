import { type Clock, MINUTE } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { User } from "../accounts/user.js";
import type { Session } from "./session.js";
import { authTimeOf } from "./session.js";

/** For what would let someone with an unlocked phone take the account over. A refresh is no login. */
export function requireRecentLogin({ user, session }: { user: User; session: Session }, clock: Clock): void {
  // A guest has no way to log in again. The session that it keeps as a full user has proven nothing, however young.
  if (user.guest) return;
  const isUnproven = session.id === user.formerGuest?.keptSession;
  // Either way, so that a clock that was set back does not keep a login recent.
  if (isUnproven || Math.abs(clock() - authTimeOf(session)) > 10 * MINUTE) {
    throw new ApiError("reauthentication_required", "This needs a login within the last 10 minutes.");
  }
}

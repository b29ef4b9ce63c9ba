import type { User, UserStore } from "../accounts/user.js";
import type { Session } from "../sessions/session.js";
import { sessionOver } from "../sessions/sessions.js";

/** The session's user as they are now, or `invalid_grant`. */
export async function requireGrantUser(users: UserStore, session: Session): Promise<User> {
  const user = await users.byId(session.userId);
  if (user && !user.disabled) return user;
  throw sessionOver("invalid_grant", user ? "account_disabled" : "account_deleted");
}

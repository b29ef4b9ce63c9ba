import { isOutgrown } from "../accounts/guest.js";
import type { User, UserStore } from "../accounts/user.js";
import { type Client, predates } from "../clients/client.js";
import type { Session } from "../sessions/session.js";
import { sessionOver } from "../sessions/sessions.js";

/** The session's user as they are now, or `invalid_grant`. */
export async function requireGrantUser(users: UserStore, client: Client, session: Session): Promise<User> {
  if (predates(client, session.createdAt)) throw sessionOver("invalid_grant", "revoked");
  const user = await users.byId(session.userId);
  if (user && isOutgrown(session, user)) throw sessionOver("invalid_grant", "guest_upgraded");
  if (user && !user.disabled) return user;
  throw sessionOver("invalid_grant", user ? "account_disabled" : "account_deleted");
}

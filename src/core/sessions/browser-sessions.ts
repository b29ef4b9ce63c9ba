import { randomToken, sha256 } from "../../base/secrets.js";
import type { UserStore } from "../accounts/user.js";
import type { ProvenUser } from "../login/login.js";
import type { Session } from "./session.js";
import type { BrowserLogin, SessionOpener } from "./session-opener.js";
import type { Sessions } from "./sessions.js";

/** The store holds only this hash, so a dump gives nobody a cookie. */
const idOf = (cookie: string): string => sha256(cookie).toString("hex", 0, 16);

interface Dependencies {
  sessions: Sessions;
  sessionOpener: SessionOpener;
  users: UserStore;
  lifeMs: number;
}

/** The single sign-on sessions behind the hosted pages' cookie. */
export class BrowserSessions {
  constructor(private readonly deps: Dependencies) {}

  async find(cookie: string | undefined): Promise<BrowserLogin | undefined> {
    const session = cookie === undefined ? undefined : await this.deps.sessions.findLive(idOf(cookie));
    if (session?.clientId !== HOSTED_PAGES) return undefined;
    const user = await this.deps.users.byId(session.userId);
    return user && !user.disabled ? { user, session } : undefined;
  }

  /** Every login gets a new cookie. The same user keeps their sites; another user's login logs the last one out. */
  async logIn(
    { user, amr }: ProvenUser,
    device: Pick<Session, "deviceId" | "deviceName">,
    previous: BrowserLogin | undefined,
  ): Promise<{ cookie: string; login: BrowserLogin }> {
    const { sessions, sessionOpener, lifeMs } = this.deps;
    const cookie = randomToken();

    const session = await sessionOpener.forBrowser(idOf(cookie), user, { ...device, scope: [], amr }, lifeMs);
    if (previous && previous.user.id !== user.id) await sessions.end(previous.session, "logout");
    return { cookie, login: { user, session } };
  }
}

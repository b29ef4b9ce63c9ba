import { randomToken, sha256 } from "../../base/secrets.js";
import type { ProvenUser } from "../accounts/proof.js";
import type { UserStore } from "../accounts/user.js";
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
    if (session?.kind !== "browser") return undefined;
    const user = await this.deps.users.byId(session.userId);
    return user && !user.disabled ? { user, session } : undefined;
  }

  /** Every login gets a new cookie. The same user keeps their sites; another user's login logs the last one out. */
  async logIn(
    proven: ProvenUser,
    device: Pick<Session<"browser">, "browserId" | "deviceName" | "network">,
    previous: BrowserLogin | undefined,
  ): Promise<{ cookie: string; login: BrowserLogin }> {
    const { sessions, sessionOpener, lifeMs } = this.deps;
    const { user } = proven;
    const cookie = randomToken();
    const session = await sessionOpener.forBrowser(proven, { ...device, id: idOf(cookie) }, lifeMs);
    if (previous && previous.user.id !== user.id) await sessions.end(previous.session, "logout");
    return { cookie, login: { user, session } };
  }
}

import type { Clock } from "../../base/clock.js";
import { written } from "../accounts/accounts.js";
import type { Consent, User, UserStore } from "../accounts/user.js";
import { type Client, predates } from "../clients/client.js";
import { sitesOf } from "../clients/redirect-uris.js";
import type { Events } from "../events/events.js";
import type { Session } from "../sessions/session.js";
import type { Sessions } from "../sessions/sessions.js";

export interface Answer {
  asked: string[];
  approved: string[];
}

/** Whether it was given to this client, and not to a removed one of the same id. */
export function isConsentTo(client: Client, { clientId, grantedAt, clientCreatedAt, sites }: Consent): boolean {
  if (clientId !== client.id) return false;
  if (sites && !sitesOf(client.redirectUris).some((site) => sites.includes(site))) return false;
  return clientCreatedAt === undefined ? !predates(client, grantedAt) : clientCreatedAt === client.stored?.createdAt;
}

export function allowedScope(user: User, client: Client): string[] {
  return user.consents.find((consent) => isConsentTo(client, consent))?.scope ?? [];
}

/** The answer replaces the earlier one for the scopes that were asked about, and leaves the others. */
function withAnswer(user: User, client: Client, { asked, approved }: Answer, grantedAt: number): User {
  const scope = [...allowedScope(user, client).filter((name) => !asked.includes(name)), ...approved];
  const others = user.consents.filter(({ clientId }) => clientId !== client.id);
  const whose = client.stored ? { clientCreatedAt: client.stored.createdAt } : { sites: sitesOf(client.redirectUris) };
  const consent: Consent = { clientId: client.id, scope, grantedAt, ...whose };
  return { ...user, consents: scope.length > 0 ? [...others, consent] : others };
}

/** What users have allowed third-party clients. */
export class Consents {
  constructor(private readonly deps: { users: UserStore; sessions: Sessions; events: Events; clock: Clock }) {}

  /** Gives the user as written. A scope that is taken back ends the sessions that were allowed it. */
  async record(user: User, client: Client, answer: Answer): Promise<User> {
    const { users, sessions, events, clock } = this.deps;
    const refused = answer.asked.filter((name) => !answer.approved.includes(name));
    const takesBack = allowedScope(user, client).some((name) => refused.includes(name));
    const restsOnIt = ({ kind, clientId, scope }: Session): boolean =>
      kind === "site" && clientId === client.id && scope.some((name) => refused.includes(name));

    // Before the write, so that a crash leaves no session without its consent, and after it, for those opened meanwhile.
    if (takesBack) await sessions.endAllOf(user.id, "consent_withdrawn", restsOnIt);
    const recorded = written(await users.edit(user.id, (stored) => withAnswer(stored, client, answer, clock())));
    if (takesBack) {
      await sessions.endAllOf(user.id, "consent_withdrawn", restsOnIt);
      events.record({ type: "consent_withdrawn", userId: user.id, clientId: client.id });
    }
    return recorded;
  }
}

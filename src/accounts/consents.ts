import type { Clock } from "../support/clock.js";
import { written } from "./accounts.js";
import type { UserStore } from "./user.js";

/** What users have allowed third-party clients. */
export class Consents {
  constructor(private readonly deps: { users: UserStore; clock: Clock }) {}

  /** The answer replaces the earlier one for the scopes that were asked about, and leaves the others. */
  async record(userId: string, clientId: string, answer: { asked: string[]; approved: string[] }): Promise<void> {
    const { users, clock } = this.deps;
    const outcome = await users.edit(userId, (user) => {
      const earlier = user.consents.find((consent) => consent.clientId === clientId);
      const scope = [...(earlier?.scope ?? []).filter((name) => !answer.asked.includes(name)), ...answer.approved];
      if (!earlier && scope.length === 0) return user;
      const others = user.consents.filter((consent) => consent !== earlier);
      return { ...user, consents: [...others, { clientId, scope, grantedAt: clock() }] };
    });
    written(outcome);
  }
}

import { MINUTE } from "../../base/clock.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { Vault } from "../../base/vault.js";
import { caresForFreshLogin } from "../../core/oauth/authorizer.js";
import type { BrowserLogin } from "../../core/sessions/session-opener.js";
import type { Pending } from "./tickets.js";

/** Time to read the consent page. After it, a request dug out of the browser's history counts as a new one. */
const FRESH_MS = 10 * MINUTE;

/** Which request a user has just logged in for. The store keeps the time, so the nodes' clocks need not agree. */
export class FreshLogins {
  constructor(private readonly deps: { expiring: ExpiringStore; vault: Vault }) {}

  async note(pending: Pending, login: BrowserLogin): Promise<void> {
    if (caresForFreshLogin(pending.request)) await this.deps.expiring.set(this.keyOf(pending, login), "1", FRESH_MS);
  }

  async has(pending: Pending, login: BrowserLogin): Promise<boolean> {
    if (!caresForFreshLogin(pending.request)) return false;
    return (await this.deps.expiring.get(this.keyOf(pending, login))) !== undefined;
  }

  /** Not by session: a login in another tab replaces that with one that is fresher still. */
  private keyOf({ ticket }: Pending, { session }: BrowserLogin): string {
    return `code:fresh-login:${this.deps.vault.digest(ticket, session.userId, session.browserId)}`;
  }
}

import type { Connection } from "./connection.js";
import { hasEnded, isRefusal, MenshenError, readAnswer } from "./errors.js";
import { TokenStore } from "./token-store.js";
import { isNearItsEnd, type TokenAnswer, type Tokens, tokensIn, usedShare } from "./tokens.js";
import { Turns } from "./turns.js";
import type { ClientOptions } from "./types.js";

/** Holds the tokens, and refreshes them one request at a time. */
export class TokenKeeper {
  private readonly store: TokenStore;
  /** A login ends this device's last session, so of two that crossed, the tokens kept could be the dead ones. */
  private readonly logins = new Turns();
  private refreshing: { login: string; tokens: Promise<Tokens> } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly options: ClientOptions,
  ) {
    this.store = new TokenStore(options.storage, `menshen.tokens.${options.clientId}`);
  }

  current(): Promise<Tokens | undefined> {
    return this.store.current();
  }

  lastKnown(): Promise<Tokens | undefined> {
    return this.store.lastKnown();
  }

  /** `work` must not wait for a refresh, which may need a turn of its own. */
  inLoginTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.logins.take(work);
  }

  async keepLogin(answer: TokenAnswer, mayBeGuest: boolean): Promise<void> {
    await this.store.keepLogin(await this.tokensOfLogin(answer, mayBeGuest));
  }

  /** Another tab may have logged in while the guest was made. That login stays, and is the one given. */
  async keepNewGuest(answer: TokenAnswer): Promise<Tokens> {
    return this.store.keepUnlessLoggedIn(await this.tokensOfLogin(answer, true));
  }

  /** For a login that was taken for a guest's. */
  async noteFullUser({ login }: Tokens): Promise<void> {
    // A refresh that is under way may still bring a guest's tokens.
    await this.refreshing?.tokens.catch(() => {});
    const held = await this.lastKnown();
    if (held?.login !== login) return;
    const isUnchanged = (stored: Tokens): boolean => stored.accessToken === held.accessToken;
    await this.store.replaceIf(isUnchanged, { ...held, isGuest: false, isOutdated: true });
  }

  /** Leaves a later login alone. */
  async drop({ login }: Tokens): Promise<void> {
    await this.store.replaceIf((stored) => stored.login === login, undefined);
  }

  /** With `of`, it must still be that login. */
  async require(of?: Tokens): Promise<Tokens> {
    const tokens = await this.current();
    if (tokens && tokens.login === (of ?? tokens).login) return tokens;
    throw new MenshenError(
      "not_logged_in",
      of ? "The login that this call began under has ended." : "Nobody is logged in.",
    );
  }

  /** The same, or their successors if they are near their end. */
  async fresh(tokens: Tokens): Promise<Tokens> {
    if (this.lacksKeyFor(tokens)) return this.refresh(tokens);
    const isDue = isNearItsEnd(tokens) || tokens.isOutdated;
    if (!isDue || !tokens.refreshToken) return tokens;
    try {
      return await this.refresh(tokens);
    } catch (error) {
      if (usedShare(tokens) < 1 && !hasEnded(error)) return tokens;
      throw error;
    }
  }

  /** Gives newer tokens than `stale`, of the same login. Without a refresh token, it gives the same while they are good. */
  refresh(stale: Tokens): Promise<Tokens> {
    if (this.refreshing?.login === stale.login) return this.refreshing.tokens;
    const tokens = this.renew(stale);
    const finish = (): void => {
      if (this.refreshing?.tokens === tokens) this.refreshing = undefined;
    };
    // Old mini program runtimes have no `finally` on promises.
    tokens.then(finish, finish);
    this.refreshing = { login: stale.login, tokens };
    return tokens;
  }

  /** Gets tokens that were issued after a change to the account. If that fails, the change has still been made. */
  async refreshAfterChange(held: Tokens): Promise<void> {
    if (!held.refreshToken) return;
    // A refresh that is under way may have been answered before the change.
    await this.refreshing?.tokens.catch(() => {});
    await this.require(held)
      .then((tokens) => this.refresh(tokens))
      .catch(() => {});
  }

  private async tokensOfLogin(answer: TokenAnswer, isGuest: boolean): Promise<Tokens> {
    return tokensIn(answer, { login: answer.jti, deviceId: await this.connection.deviceId(), isGuest });
  }

  /** As after an update of the app that took `dpop` out. The server would refuse them for ever, and never end them. */
  private lacksKeyFor({ isBound }: Tokens): boolean {
    return isBound === true && !this.connection.dpop;
  }

  private async renew(stale: Tokens): Promise<Tokens> {
    const sent = await this.require(stale);
    if (sent.accessToken !== stale.accessToken) return sent;
    const isUnchanged = (stored: Tokens): boolean => stored.accessToken === sent.accessToken;
    try {
      if (this.lacksKeyFor(sent))
        throw new MenshenError("invalid_grant", "The tokens are bound to a key, and the option dpop is not set.", 400);
      if (sent.refreshToken) await this.store.replaceIf(isUnchanged, await this.successorsOf(sent));
      else await this.requireAccepted(sent);
    } catch (error) {
      if (!isRefusal(error, 400, "invalid_grant")) throw error;
      // In turn, since it may be this app's own new login that ended the session.
      const wasDropped = await this.logins.take(() => this.store.replaceIf(isUnchanged, undefined));
      if (wasDropped) {
        this.options.onSignedOut?.(error.reason);
        throw error;
      }
    }
    return this.require(sent);
  }

  private async successorsOf(sent: Tokens): Promise<Tokens> {
    const grant = { grant_type: "refresh_token", refresh_token: sent.refreshToken };
    const answer = await this.connection.asClient<TokenAnswer>(
      "POST /oauth/token",
      "access_token",
      grant,
      sent.deviceId,
    );
    return tokensIn(answer, sent);
  }

  /** Any server on the way may answer 401. Only Menshen can say that the login is over. */
  private async requireAccepted(tokens: Tokens): Promise<void> {
    try {
      readAnswer(await this.connection.asUser("GET /user/me", undefined, tokens), "id");
    } catch (error) {
      if (!isRefusal(error, 401, "invalid_token")) throw error;
      throw new MenshenError("invalid_grant", "The token has ended, and there is no refresh token.", 400, error.body);
    }
  }
}

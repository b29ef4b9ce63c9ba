import type { Connection } from "./connection.js";
import { MenshenError, readAnswer } from "./errors.js";
import { TokenStore, type Tokens } from "./token-store.js";
import { Turns } from "./turns.js";
import type { ClientOptions } from "./types.js";

export interface TokenAnswer {
  jti: string;
  access_token: string;
  refresh_token?: string;
  expires_in: number;
  scope: string;
}

function usedShare({ receivedAt, lifeMs }: Tokens): number {
  const elapsed = Date.now() - receivedAt;
  return elapsed < 0 ? 1 : elapsed / lifeMs;
}

function tokensIn(answer: TokenAnswer, { login, deviceId }: Pick<Tokens, "login" | "deviceId">): Tokens {
  const { access_token: accessToken, refresh_token: refreshToken, expires_in } = answer;
  return { login, deviceId, accessToken, refreshToken, lifeMs: expires_in * 1000, receivedAt: Date.now() };
}

function isRefusal(error: unknown, status: number, code: string): error is MenshenError {
  return error instanceof MenshenError && error.status === status && error.code === code;
}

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

  logIn(send: () => Promise<TokenAnswer>): Promise<TokenAnswer> {
    return this.logins.take(async () => {
      const answer = await send();
      await this.store.keepLogin(tokensIn(answer, { login: answer.jti, deviceId: await this.connection.deviceId() }));
      return answer;
    });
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
    if (usedShare(tokens) < 0.9 || !tokens.refreshToken) return tokens;
    try {
      return await this.refresh(tokens);
    } catch (error) {
      const hasEnded = ["invalid_grant", "not_logged_in"].includes(Object(error).code);
      if (usedShare(tokens) < 1 && !hasEnded) return tokens;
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

  private async renew(stale: Tokens): Promise<Tokens> {
    const sent = await this.require(stale);
    if (sent.accessToken !== stale.accessToken) return sent;
    const isUnchanged = (stored: Tokens): boolean => stored.accessToken === sent.accessToken;
    try {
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
  private async requireAccepted({ accessToken }: Tokens): Promise<void> {
    const request = await this.connection.requestTo("GET /user/me");
    request.headers.Authorization = `Bearer ${accessToken}`;
    try {
      readAnswer(await this.connection.send(request), "id");
    } catch (error) {
      if (!isRefusal(error, 401, "invalid_token")) throw error;
      throw new MenshenError("invalid_grant", "The token has ended, and there is no refresh token.", 400, error.body);
    }
  }
}

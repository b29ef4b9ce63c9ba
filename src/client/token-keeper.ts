import type { Connection } from "./connection.js";
import { MenshenError, parseObject } from "./errors.js";
import type { ClientOptions } from "./types.js";

export interface TokenAnswer {
  jti: string;
  access_token: string;
  refresh_token?: string;
  expires_in: number;
  scope: string;
}

export interface Tokens {
  /** The same through all refreshes of one login, so that nothing begun as one user is finished as the next. */
  login: string;
  accessToken: string;
  refreshToken?: string;
  /** The device they were issued to, which a lost or restored deviceId must not contradict. */
  deviceId: string;
  lifeMs: number;
  /** By the device's clock. Only the time since then is used, so it does not matter how wrong that clock is. */
  receivedAt: number;
}

function usedShare({ receivedAt, lifeMs }: Tokens): number {
  const elapsed = Date.now() - receivedAt;
  return elapsed < 0 ? 1 : elapsed / lifeMs;
}

function tokensIn(answer: TokenAnswer, { login, deviceId }: Pick<Tokens, "login" | "deviceId">): Tokens {
  const { access_token: accessToken, refresh_token: refreshToken, expires_in } = answer;
  return { login, deviceId, accessToken, refreshToken, lifeMs: expires_in * 1000, receivedAt: Date.now() };
}

/** Holds the tokens, and refreshes them one request at a time. */
export class TokenKeeper {
  private readonly key: string;
  private refreshing: { login: string; tokens: Promise<Tokens> } | undefined;
  /** Storage is read and written in turns, so that a refresh's answer never lands on top of a logout or a new login. */
  private turn: Promise<unknown> = Promise.resolve();
  /** What the storage failed to take. Its older tokens must not be used again. */
  private unsaved: Tokens | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly options: ClientOptions,
  ) {
    this.key = `menshen.tokens.${options.clientId}`;
  }

  current(): Promise<Tokens | undefined> {
    return this.inTurn(() => this.read());
  }

  async keep(answer: TokenAnswer): Promise<void> {
    const tokens = tokensIn(answer, { login: answer.jti, deviceId: await this.connection.deviceId() });
    await this.inTurn(() => this.write(tokens));
  }

  /** Leaves a later login alone. */
  async drop({ login }: Tokens): Promise<void> {
    await this.replaceIf((stored) => stored.login === login, undefined);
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
      if (usedShare(tokens) < 1 && Object(error).code !== "invalid_grant") return tokens;
      throw error;
    }
  }

  /** Gives newer tokens than `stale`, of the same login. */
  refresh(stale: Tokens): Promise<Tokens> {
    if (this.refreshing?.login === stale.login) return this.refreshing.tokens;
    const tokens = this.renew(stale).finally(() => {
      if (this.refreshing?.tokens === tokens) this.refreshing = undefined;
    });
    this.refreshing = { login: stale.login, tokens };
    return tokens;
  }

  private async renew(stale: Tokens): Promise<Tokens> {
    const sent = await this.require(stale);
    if (sent.accessToken !== stale.accessToken) return sent;
    const isUnchanged = (stored: Tokens): boolean => stored.accessToken === sent.accessToken;
    try {
      // A client without the refresh grant is at the end of its login.
      if (!sent.refreshToken) throw new MenshenError("invalid_grant", "There is no refresh token.", 400);
      const grant = { grant_type: "refresh_token", refresh_token: sent.refreshToken };
      const answer = await this.connection.asClient<TokenAnswer>(
        "POST /oauth/token",
        "access_token",
        grant,
        sent.deviceId,
      );
      await this.replaceIf(isUnchanged, tokensIn(answer, sent));
    } catch (error) {
      if (!(error instanceof MenshenError && error.status === 400 && error.code === "invalid_grant")) throw error;
      if (await this.replaceIf(isUnchanged, undefined)) {
        this.options.onSignedOut?.(error.reason);
        throw error;
      }
    }
    return this.require(sent);
  }

  private replaceIf(fits: (stored: Tokens) => boolean, next: Tokens | undefined): Promise<boolean> {
    return this.inTurn(async () => {
      const stored = await this.read();
      if (!stored || !fits(stored)) return false;
      await this.write(next);
      return true;
    });
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => {});
    return result;
  }

  /** Read afresh each time, since another tab or process may have refreshed. */
  private async read(): Promise<Tokens | undefined> {
    if (this.unsaved) await this.write(this.unsaved);
    const stored = this.unsaved ?? parseObject(await this.options.storage.getItem(this.key));
    return typeof stored?.accessToken === "string" ? (stored as Tokens) : undefined;
  }

  private async write(tokens: Tokens | undefined): Promise<void> {
    const { storage } = this.options;
    this.unsaved = undefined;
    if (!tokens) return void (await storage.removeItem(this.key));
    try {
      await storage.setItem(this.key, JSON.stringify(tokens));
    } catch {
      this.unsaved = tokens;
    }
  }
}

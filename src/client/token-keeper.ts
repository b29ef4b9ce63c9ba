import type { Connection } from "./connection.js";
import { MenshenError, parseObject } from "./errors.js";
import type { ClientOptions } from "./types.js";

export interface TokenAnswer {
  access_token: string;
  refresh_token?: string;
  expires_in: number;
  scope: string;
}

interface Tokens {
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

/** Holds the tokens, and refreshes them one request at a time. */
export class TokenKeeper {
  private readonly key: string;
  private refreshing: Promise<string> | undefined;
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
    const tokens = this.tokensIn(answer, await this.connection.deviceId());
    await this.inTurn(() => this.write(tokens));
  }

  drop(): Promise<void> {
    return this.inTurn(() => this.write(undefined));
  }

  async accessToken(): Promise<string> {
    const tokens = await this.require();
    if (usedShare(tokens) < 0.9 || !tokens.refreshToken) return tokens.accessToken;
    try {
      return await this.refresh(tokens.accessToken);
    } catch (error) {
      if (usedShare(tokens) < 1 && Object(error).code !== "invalid_grant") return tokens.accessToken;
      throw error;
    }
  }

  /** Gives a newer access token than `stale`. Without `stale`, it always asks the server. */
  refresh(stale?: string): Promise<string> {
    this.refreshing ??= this.renew(stale).finally(() => {
      this.refreshing = undefined;
    });
    return this.refreshing;
  }

  private async renew(stale: string | undefined): Promise<string> {
    const sent = await this.require();
    if (stale !== undefined && sent.accessToken !== stale) return sent.accessToken;
    if (!sent.refreshToken) throw new MenshenError("not_logged_in", "This client has no refresh token. Log in again.");
    const replace = (next: Tokens | undefined): Promise<boolean> =>
      this.inTurn(async () => {
        const isUnchanged = (await this.read())?.refreshToken === sent.refreshToken;
        if (isUnchanged) await this.write(next);
        return isUnchanged;
      });

    try {
      const grant = { grant_type: "refresh_token", refresh_token: sent.refreshToken };
      await replace(
        this.tokensIn(await this.connection.asClient("POST", "/oauth/token", grant, sent.deviceId), sent.deviceId),
      );
    } catch (error) {
      if (!(error instanceof MenshenError && error.status === 400 && error.code === "invalid_grant")) throw error;
      if (await replace(undefined)) {
        this.options.onSignedOut?.(error.reason);
        throw error;
      }
    }
    return (await this.require()).accessToken;
  }

  private async require(): Promise<Tokens> {
    const tokens = await this.current();
    if (!tokens) throw new MenshenError("not_logged_in", "Nobody is logged in.");
    return tokens;
  }

  private tokensIn({ access_token, refresh_token, expires_in }: TokenAnswer, deviceId: string): Tokens {
    if (typeof access_token !== "string") throw new MenshenError("unexpected_answer", "The answer has no token.", 200);
    return {
      accessToken: access_token,
      refreshToken: refresh_token,
      deviceId,
      lifeMs: expires_in * 1000,
      receivedAt: Date.now(),
    };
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

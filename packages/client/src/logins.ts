import type { Attester } from "./attester.js";
import type { Connection } from "./connection.js";
import { hasEnded, isRefusal, MenshenError } from "./errors.js";
import type { TokenKeeper } from "./token-keeper.js";
import { scopeOf, type TokenAnswer, type Tokens } from "./tokens.js";
import { Turns } from "./turns.js";
import type { ClientOptions, LoggedIn, SignUpRequired } from "./types.js";
import type { UserCalls } from "./user-calls.js";

function unlessEnded<Result>(renewing: Promise<Result>): Promise<Result | undefined> {
  return renewing.catch((error: unknown) => {
    if (hasEnded(error)) return undefined;
    throw error;
  });
}

/** What all logins share: the device's name, the guest that they take along, and attestation. */
export class Logins {
  /** Spans a login's attestation and its second try, so that it never lands on top of a later login. */
  private readonly order = new Turns();

  constructor(
    private readonly connection: Connection,
    private readonly tokens: TokenKeeper,
    private readonly calls: UserCalls,
    private readonly attester: Attester,
    private readonly options: ClientOptions,
  ) {}

  at(path: string, fields: object, { mayBeGuest = false, attestsFirst = false } = {}): Promise<LoggedIn> {
    return this.order.take(async () => {
      if (attestsFirst) await this.attester.tryFirst();
      return this.logIn(path, fields, mayBeGuest);
    });
  }

  private async logIn(path: string, fields: object, mayBeGuest: boolean): Promise<LoggedIn> {
    const sendWith = (formerGuest?: Tokens): Promise<TokenAnswer> =>
      this.inTurn(async () => {
        // Only now, since the turn before this one may have made a guest or taken it along.
        const held = (await this.tokens.lastKnown()) ?? formerGuest;
        const answer = await this.send(path, { ...fields, guestToken: held?.isGuest ? held.accessToken : undefined });
        await this.tokens.keepLogin(answer, mayBeGuest);
        return answer;
      });
    const before = await this.tokens.inLoginTurn(() => this.tokens.lastKnown());
    const isGone = before?.isGuest && !(await unlessEnded(this.tokens.fresh(before)));
    // A login whose reply was lost may have ended the guest. Its old token then gets the same answer again.
    const answer = await sendWith(isGone ? before : undefined).catch(async (error: unknown) => {
      if (!isRefusal(error, 400, "invalid_guest_token")) throw error;
      // If the guest is gone, the user must still get in.
      await unlessEnded(this.renewGuest());
      return sendWith();
    });
    const { access_token: accessToken, scope, merged_guest: mergedGuest } = answer;
    return { status: "logged_in", accessToken, scope, ...(mergedGuest && { mergedGuest }) };
  }

  /** The only login that may bring a guest back. */
  async withDeviceKey(proof: string): Promise<LoggedIn> {
    const login = await this.at("/authentication/device", { proof }, { mayBeGuest: true });
    // The login has succeeded. A full user who stays taken for a guest is found out at the next login.
    await this.calls.confirmGuest().catch(() => {});
    return login;
  }

  async socially(path: string, fields: object): Promise<LoggedIn | SignUpRequired> {
    try {
      // A provider's code works once, so it would not outlast an `attestation_required`.
      return await this.at(path, fields, { attestsFirst: true });
    } catch (error) {
      if (!(error instanceof MenshenError) || error.code !== "sign_up_required") throw error;
      const { providerId, providerUserId, nickname, headimg: avatar, signUpToken, expires_in: expiresIn } = error.body;
      return {
        status: error.code,
        providerId,
        providerUserId,
        nickname,
        avatar,
        signUpToken,
        expiresIn,
      } as SignUpRequired;
    }
  }

  /** A new guest would take the place of whoever is logged in, and an old guest has no way back. */
  asGuest(): Promise<LoggedIn> {
    return this.inTurn(async () => {
      const held =
        (await this.tokens.current()) ?? (await this.tokens.keepNewGuest(await this.send("/authentication/guest", {})));
      return { status: "logged_in", accessToken: held.accessToken, scope: scopeOf(held) };
    });
  }

  private async renewGuest(): Promise<void> {
    const held = await this.tokens.lastKnown();
    if (!held?.isGuest) return;
    await this.tokens.refresh(held);
    await this.calls.confirmGuest();
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.attester.whenRequired(() => this.tokens.inLoginTurn(work));
  }

  private send(path: string, fields: object): Promise<TokenAnswer> {
    const { deviceName, scope } = this.options;
    return this.connection.asClient(`POST ${path}`, "access_token", { ...fields, deviceName, scope });
  }
}

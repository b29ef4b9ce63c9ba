import type { Attester } from "./attester.js";
import type { Connection } from "./connection.js";
import { hasEnded, isRefusal, MenshenError } from "./errors.js";
import type { TokenKeeper } from "./token-keeper.js";
import { isGuest, scopeOf, type TokenAnswer, type Tokens } from "./tokens.js";
import type { ClientOptions, LoggedIn, SignUpRequired } from "./types.js";

function unlessEnded(renewing: Promise<Tokens>): Promise<Tokens | undefined> {
  return renewing.catch((error: unknown) => {
    if (hasEnded(error)) return undefined;
    throw error;
  });
}

/** What all logins share: the device's name, the guest that they take along, and attestation. */
export class Logins {
  constructor(
    private readonly connection: Connection,
    private readonly tokens: TokenKeeper,
    private readonly attester: Attester,
    private readonly options: ClientOptions,
  ) {}

  async at(path: string, fields: object): Promise<LoggedIn> {
    const sendWith = (guest: Tokens | undefined): Promise<TokenAnswer> =>
      this.inTurn(() => this.send(path, { ...fields, guestToken: guest?.accessToken }));
    const guest = await this.guestToTakeAlong();
    const answer = await sendWith(guest).catch(async (error: unknown) => {
      if (!guest || !isRefusal(error, 400, "invalid_guest_token")) throw error;
      // The refusal has spent nothing. If the guest is gone, the user must still get in.
      const renewed = await unlessEnded(this.tokens.refresh(guest));
      return sendWith(isGuest(renewed) ? renewed : undefined);
    });
    const { access_token: accessToken, scope, merged_guest: mergedGuest } = answer;
    return { status: "logged_in", accessToken, scope, ...(mergedGuest && { mergedGuest }) };
  }

  async socially(path: string, fields: object): Promise<LoggedIn | SignUpRequired> {
    // A provider's code works once, so it would not outlast an `attestation_required`.
    await this.attester.tryFirst();
    try {
      return await this.at(path, fields);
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
      if (!(await this.tokens.current())) await this.send("/authentication/guest", {});
      const held = await this.tokens.require();
      return { status: "logged_in", accessToken: held.accessToken, scope: scopeOf(held) };
    });
  }

  private async guestToTakeAlong(): Promise<Tokens | undefined> {
    const held = await this.tokens.inLoginTurn(() => this.tokens.lastKnown());
    if (!held || !isGuest(held)) return undefined;
    // A login whose reply was lost may have ended the guest. Its old token then gets the same answer again.
    const guest = (await unlessEnded(this.tokens.fresh(held))) ?? held;
    return isGuest(guest) ? guest : undefined;
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.attester.whenRequired(() => this.tokens.inLoginTurn(work));
  }

  private async send(path: string, fields: object): Promise<TokenAnswer> {
    const { deviceName, scope } = this.options;
    const form = { ...fields, deviceName, scope };
    const answer = await this.connection.asClient<TokenAnswer>(`POST ${path}`, "access_token", form);
    await this.tokens.keepLogin(answer);
    return answer;
  }
}

import { Connection } from "./connection.js";
import { MenshenError, parseObject, readAnswer } from "./errors.js";
import { type TokenAnswer, TokenKeeper } from "./token-keeper.js";
import type { TransportRequest, TransportResponse } from "./transport.js";
import type {
  ClientOptions,
  Consent,
  Device,
  LoggedIn,
  SignUpForm,
  SignUpRequired,
  SmsProof,
  SocialCode,
  SocialToken,
  User,
} from "./types.js";

type Binding = { signUpToken?: string };

/** Every call rejects with a `MenshenError`. `Custom` is the type of your custom claims. */
export class MenshenClient<Custom = Record<string, unknown>> {
  private readonly connection: Connection;
  private readonly tokens: TokenKeeper;

  constructor(private readonly options: ClientOptions) {
    this.connection = new Connection(options);
    this.tokens = new TokenKeeper(this.connection, options);
  }

  deviceId(): Promise<string> {
    return this.connection.deviceId();
  }

  /** `image` is a data URL. */
  async imageCode(size?: { width: number; height: number }): Promise<{ image: string; expiresIn: number }> {
    const path = size ? `/code/image?width=${Math.round(size.width)}&height=${Math.round(size.height)}` : "/code/image";
    const { image, expires_in } = await this.connection.asClient<{ image: string; expires_in: number }>("GET", path);
    return { image, expiresIn: expires_in };
  }

  /** After `image_code_required`, call it again with `imageCode`. */
  async sendSmsCode(request: {
    mobile: string;
    purpose?: "login" | "reset" | "bind";
    imageCode?: string;
  }): Promise<{ expiresIn: number; resendIn: number }> {
    const answer = await this.connection.asClient<{ expires_in: number; resend_in: number }>(
      "POST",
      "/code/sms",
      request,
    );
    return { expiresIn: answer.expires_in, resendIn: answer.resend_in };
  }

  logInWithPassword(form: { username: string; password: string; imageCode?: string } & Binding): Promise<LoggedIn> {
    return this.logIn("/authentication/form", form);
  }

  logInWithSms(proof: SmsProof & Binding): Promise<LoggedIn> {
    return this.logIn("/authentication/mobile", proof);
  }

  logInWithSocialCode(providerId: string, code: SocialCode): Promise<LoggedIn | SignUpRequired> {
    return this.logInSocially(`${this.options.socialPath ?? "/auth"}/${encodeURIComponent(providerId)}`, code);
  }

  logInWithSocialToken(providerId: string, token: SocialToken): Promise<LoggedIn | SignUpRequired> {
    return this.logInSocially("/authentication/openid", { ...token, providerId });
  }

  signUp(form: SignUpForm): Promise<LoggedIn> {
    return this.logIn("/user/regist", form);
  }

  /** Signs every device out, so log in afterwards. */
  resetPassword(form: SmsProof & { password: string }): Promise<void> {
    return this.connection.asClient("POST", "/user/password/reset", form);
  }

  /** Whether tokens are stored. It makes no request. */
  async isLoggedIn(): Promise<boolean> {
    return (await this.tokens.current()) !== undefined;
  }

  /** An access token, refreshed first if it is near its end. */
  accessToken(): Promise<string> {
    return this.tokens.accessToken();
  }

  /** Refreshes now, as after a change of the user's roles. */
  refresh(): Promise<string> {
    return this.tokens.refresh();
  }

  /** Calls your own API with the access token. After a 401 it refreshes and sends the request once more. */
  request(request: Pick<TransportRequest, "url"> & Partial<TransportRequest>): Promise<TransportResponse> {
    return this.withToken({ method: "GET", headers: {}, ...request }, () => true);
  }

  /** The tokens are dropped even if the server cannot be told. With `all`, they stay for another try. */
  async logOut({ all = false }: { all?: boolean } = {}): Promise<void> {
    try {
      await this.asUser("POST", "/user/logout", { all });
    } catch (error) {
      const { code } = Object(error);
      if (!all) await this.tokens.drop();
      if (all || (code !== "invalid_grant" && code !== "not_logged_in")) throw error;
    }
    await this.tokens.drop();
  }

  me(): Promise<User<Custom>> {
    return this.asUser("GET", "/user/me");
  }

  /** `null` clears a field. It uses PUT, since mini programs cannot send PATCH. */
  updateProfile(changes: { nickname?: string | null; avatar?: string | null }): Promise<User<Custom>> {
    return this.asUser("PUT", "/user/me", changes);
  }

  async deleteAccount(): Promise<void> {
    await this.asUser("DELETE", "/user/me");
    await this.tokens.drop();
  }

  async devices(): Promise<Device[]> {
    return (await this.asUser<{ devices: Device[] }>("GET", "/user/devices")).devices;
  }

  signOutDevice(id: string): Promise<void> {
    return this.asUser("DELETE", `/user/devices/${encodeURIComponent(id)}`);
  }

  changePassword(form: { oldPassword?: string; password: string }): Promise<void> {
    return this.asUser("PUT", "/user/password", form);
  }

  changeMobile(proof: SmsProof): Promise<User<Custom>> {
    return this.asUser("PUT", "/user/mobile", proof);
  }

  link(providerId: string, credential: SocialCode | SocialToken): Promise<User<Custom>> {
    return this.asUser("POST", `/user/identities/${encodeURIComponent(providerId)}`, credential);
  }

  unlink(providerId: string): Promise<void> {
    return this.asUser("DELETE", `/user/identities/${encodeURIComponent(providerId)}`);
  }

  async consents(): Promise<Consent[]> {
    return (await this.asUser<{ consents: Consent[] }>("GET", "/user/consents")).consents;
  }

  withdrawConsent(clientId: string): Promise<void> {
    return this.asUser("DELETE", `/user/consents/${encodeURIComponent(clientId)}`);
  }

  private async logIn(path: string, fields: object): Promise<LoggedIn> {
    const { deviceName, scope } = this.options;
    const answer = await this.connection.asClient<TokenAnswer>("POST", path, { ...fields, deviceName, scope });
    await this.tokens.keep(answer);
    return { status: "logged_in", accessToken: answer.access_token, scope: answer.scope };
  }

  private async logInSocially(path: string, fields: object): Promise<LoggedIn | SignUpRequired> {
    try {
      return await this.logIn(path, fields);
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

  /** A wrong old password is a 401 too, and must not be tried twice. */
  private async asUser<Answer>(method: string, path: string, fields?: object): Promise<Answer> {
    const request = await this.connection.requestTo(method, path, fields);
    return readAnswer(await this.withToken(request, ({ body }) => parseObject(body)?.error === "invalid_token"));
  }

  private async withToken(
    request: TransportRequest,
    blamesToken: (refusal: TransportResponse) => boolean,
  ): Promise<TransportResponse> {
    const send = (token: string): Promise<TransportResponse> =>
      this.connection.send({ ...request, headers: { ...request.headers, Authorization: `Bearer ${token}` } });
    const token = await this.tokens.accessToken();
    const response = await send(token);
    return response.status === 401 && blamesToken(response) ? send(await this.tokens.refresh(token)) : response;
  }
}

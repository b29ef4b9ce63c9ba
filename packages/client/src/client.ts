import { toApiResponse, toTransportRequest } from "./api-call.js";
import { Attester } from "./attester.js";
import { Connection } from "./connection.js";
import { MenshenError } from "./errors.js";
import type { DeviceKey, Signer } from "./key-types.js";
import { Logins } from "./logins.js";
import { checkOptions } from "./options.js";
import { signJwt } from "./signing.js";
import { TokenKeeper } from "./token-keeper.js";
import type {
  ApiRequest,
  ApiResponse,
  ChallengeAnswer,
  ClientOptions,
  Consent,
  Device,
  LoggedIn,
  NewAccountChoice,
  SignUpForm,
  SignUpRequired,
  SmsProof,
  SocialCode,
  SocialToken,
  User,
} from "./types.js";
import { UserCalls } from "./user-calls.js";

type Binding = { signUpToken?: string };

/** Every call rejects with a `MenshenError`. `Custom` is the type of your custom claims. */
export class MenshenClient<Custom = Record<string, unknown>> {
  private readonly connection: Connection;
  private readonly tokens: TokenKeeper;
  private readonly attester: Attester;
  private readonly logins: Logins;
  private readonly calls: UserCalls;

  constructor(private readonly options: ClientOptions) {
    checkOptions(options);
    this.connection = new Connection(options);
    this.tokens = new TokenKeeper(this.connection, options);
    this.attester = new Attester(this.connection, options);
    this.calls = new UserCalls(this.connection, this.tokens);
    this.logins = new Logins(this.connection, this.tokens, this.calls, this.attester, options);
  }

  deviceId(): Promise<string> {
    return this.connection.deviceId();
  }

  /** Has the device attested by the option `attest`, unless its last attestation still holds. */
  attest(): Promise<void> {
    return this.attester.ensure();
  }

  /** `image` is a data URL. */
  async imageCode(size?: { width: number; height: number }): Promise<{ image: string; expiresIn: number }> {
    const path = size ? `/code/image?width=${Math.round(size.width)}&height=${Math.round(size.height)}` : "/code/image";
    const { image, expires_in } = await this.attester.whenRequired(() =>
      this.connection.asClient<{ image: string; expires_in: number }>(`GET ${path}`, "image"),
    );
    return { image, expiresIn: expires_in };
  }

  /** After `image_code_required`, call it again with `imageCode`. After `captcha_required`, with `captchaToken`. */
  async sendSmsCode(
    request: {
      mobile: string;
      purpose?: "login" | "reset" | "bind";
    } & ChallengeAnswer,
  ): Promise<{ expiresIn: number; resendIn: number }> {
    await this.attester.tryFirst();
    const answer = await this.attester.whenRequired(() =>
      this.connection.asClient<{ expires_in: number; resend_in: number }>("POST /code/sms", "expires_in", request),
    );
    return { expiresIn: answer.expires_in, resendIn: answer.resend_in };
  }

  logInWithPassword(form: { username: string; password: string } & ChallengeAnswer & Binding): Promise<LoggedIn> {
    return this.logins.at("/authentication/form", form);
  }

  logInWithSms(proof: SmsProof & Binding & NewAccountChoice): Promise<LoggedIn> {
    return this.logins.at("/authentication/mobile", proof);
  }

  /** `token` comes from the carriers' one-tap SDK. */
  logInWithOneTap(proof: { token: string } & Binding & NewAccountChoice): Promise<LoggedIn> {
    return this.logins.at("/authentication/one-tap", proof);
  }

  logInWithSocialCode(providerId: string, code: SocialCode & NewAccountChoice): Promise<LoggedIn | SignUpRequired> {
    const socialPath = (this.options.socialPath ?? "/auth").replace(/\/$/, "");
    return this.logins.socially(`${socialPath}/${encodeURIComponent(providerId)}`, code);
  }

  logInWithSocialToken(providerId: string, token: SocialToken): Promise<LoggedIn | SignUpRequired> {
    return this.logins.socially("/authentication/openid", { ...token, providerId });
  }

  /** Logs in with a key that `enrolDeviceKey` has enrolled. `signer` is asked for one signature. */
  async logInWithDeviceKey(signer: Signer): Promise<LoggedIn> {
    return this.logins.withDeviceKey(await this.deviceProof(signer));
  }

  /** If anybody is logged in, it gives that login. Any later login or sign-up takes the guest along. */
  logInAsGuest(): Promise<LoggedIn> {
    return this.logins.asGuest();
  }

  signUp(form: SignUpForm): Promise<LoggedIn> {
    return this.logins.at("/user/regist", form);
  }

  /** Signs every device out, so log in afterwards. */
  resetPassword(form: SmsProof & { password: string }): Promise<void> {
    return this.connection.asClient("POST /user/password/reset", undefined, form);
  }

  /** Whether tokens are stored. It makes no request. */
  async isLoggedIn(): Promise<boolean> {
    return (await this.tokens.current()) !== undefined;
  }

  /** Whether the stored tokens are a guest's. It makes no request. */
  async isGuest(): Promise<boolean> {
    return (await this.tokens.current())?.isGuest === true;
  }

  /** An access token, refreshed first if it is near its end. */
  async accessToken(): Promise<string> {
    return (await this.tokens.fresh(await this.tokens.require())).accessToken;
  }

  /** Refreshes now, as after a change of the user's roles. */
  async refresh(): Promise<string> {
    const { accessToken, refreshToken } = await this.tokens.refresh(await this.tokens.require());
    if (!refreshToken) throw new MenshenError("unauthorized_client", "This client has no refresh_token grant.", 400);
    return accessToken;
  }

  /** Calls your own API with the access token. After a 401 it refreshes and sends the request once more. */
  async request(request: ApiRequest): Promise<ApiResponse> {
    return toApiResponse(await this.calls.toApi(toTransportRequest(request)));
  }

  /** For one request that your own HTTP library sends: `Authorization`, and `DPoP` if the token is bound. */
  async headersFor({ method = "GET", url }: { method?: string; url: string }): Promise<Record<string, string>> {
    return this.connection.headersFor(method, url, await this.tokens.fresh(await this.tokens.require()));
  }

  /** Takes the header `DPoP-Nonce` of the answer to such a request, if it had one. */
  keepNonce(url: string, nonce: string | null | undefined): void {
    this.connection.dpop?.keepNonce(url, nonce);
  }

  /** The tokens are dropped even if the server cannot be told. With `all`, they stay for another try. */
  async logOut({ all = false }: { all?: boolean } = {}): Promise<void> {
    const held = await (all ? this.tokens.require() : this.tokens.current());
    if (!held) return;
    try {
      await this.calls.toMenshen("POST /user/logout", undefined, { all }, held);
    } catch (error) {
      if (!all) await this.tokens.drop(held);
      if (all || Object(error).code !== "invalid_grant") throw error;
    }
    await this.tokens.drop(held);
  }

  me(): Promise<User<Custom>> {
    return this.calls.toMenshen("GET /user/me", "id");
  }

  /** `null` clears a field. It uses PUT, since mini programs cannot send PATCH. */
  updateProfile(changes: { nickname?: string | null; avatar?: string | null }): Promise<User<Custom>> {
    return this.calls.toMenshen("PUT /user/me", "id", changes);
  }

  async deleteAccount(): Promise<void> {
    const held = await this.tokens.require();
    await this.calls.toMenshen("DELETE /user/me", undefined, undefined, held);
    await this.tokens.drop(held);
  }

  async devices(): Promise<Device[]> {
    return (await this.calls.toMenshen<{ devices: Device[] }>("GET /user/devices", "devices")).devices;
  }

  signOutDevice(id: string): Promise<void> {
    return this.calls.toMenshen(`DELETE /user/devices/${encodeURIComponent(id)}`, undefined);
  }

  /** Enrols the key behind a fingerprint or a face. It needs a recent login. `signer` is asked for one signature. */
  async enrolDeviceKey(signer: Signer, { name = this.options.deviceName }: { name?: string } = {}): Promise<DeviceKey> {
    const held = await this.tokens.require();
    const proof = await this.deviceProof(signer, held.deviceId);
    return this.calls.toMenshen("POST /user/device-keys", "id", { proof, name }, held);
  }

  async deviceKeys(): Promise<DeviceKey[]> {
    return (await this.calls.toMenshen<{ deviceKeys: DeviceKey[] }>("GET /user/device-keys", "deviceKeys")).deviceKeys;
  }

  removeDeviceKey(id: string): Promise<void> {
    return this.calls.toMenshen(`DELETE /user/device-keys/${encodeURIComponent(id)}`, undefined);
  }

  async changePassword(form: { oldPassword?: string; password: string }): Promise<void> {
    const held = await this.tokens.require();
    await this.calls.toMenshen("PUT /user/password", undefined, form, held);
    // A copy of the refresh token lives until the next refresh.
    await this.tokens.refreshAfterChange(held);
  }

  changeMobile(proof: SmsProof): Promise<User<Custom>> {
    return this.calls.addingWayIn("PUT /user/mobile", "id", proof);
  }

  /** It is refused with `last_login_method` if the account has no other way in. */
  removeMobile(): Promise<void> {
    return this.calls.toMenshen("DELETE /user/mobile", undefined);
  }

  link(providerId: string, credential: SocialCode | SocialToken): Promise<User<Custom>> {
    return this.calls.addingWayIn(`POST /user/identities/${encodeURIComponent(providerId)}`, "id", credential);
  }

  unlink(providerId: string): Promise<void> {
    return this.calls.toMenshen(`DELETE /user/identities/${encodeURIComponent(providerId)}`, undefined);
  }

  async consents(): Promise<Consent[]> {
    return (await this.calls.toMenshen<{ consents: Consent[] }>("GET /user/consents", "consents")).consents;
  }

  withdrawConsent(clientId: string): Promise<void> {
    return this.calls.toMenshen(`DELETE /user/consents/${encodeURIComponent(clientId)}`, undefined);
  }

  private async deviceProof(signer: Signer, deviceId?: string): Promise<string> {
    const challenge = await this.connection.challenge(deviceId);
    return signJwt(signer, "device+jwt", { aud: this.connection.issuer(), challenge });
  }
}

// decodeIntegrityToken, called as a service account.

import { SignJWT } from "jose";
import { z } from "zod";
import { type Clock, epochSeconds, MINUTE, SECOND } from "../../base/clock.js";
import { jsonFields } from "../../base/json.js";
import { type Call, callOut, type Reply } from "../../base/outbound/outbound.js";
import { invalid, unavailable } from "./refusals.js";
import type { PlayIntegritySettings, ServiceAccount } from "./settings.js";

const SCOPE = "https://www.googleapis.com/auth/playintegrity";
const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";

const ADVICE: Record<number, string> = {
  403: "switch the Play Integrity API on in the service account's project, and link that project to the app",
  429: "the project's quota is used up",
};

const grant = z.object({ access_token: z.string().regex(/^[\x21-\x7e]+$/), expires_in: z.number() });

export class PlayApi {
  private access?: { token: string; until: number };
  private signingIn?: Promise<string>;

  constructor(
    private readonly account: ServiceAccount,
    private readonly settings: PlayIntegritySettings,
    private readonly clock: Clock,
  ) {}

  async decode(integrityToken: string, packageName: string): Promise<unknown> {
    const { status, text } = await this.post(`${this.settings.baseUrl}/v1/${packageName}:decodeIntegrityToken`, {
      headers: { authorization: `Bearer ${await this.accessToken()}`, "content-type": "application/json" },
      body: JSON.stringify({ integrityToken }),
    });
    const answer = jsonFields(text);
    if (status === 200 && answer?.tokenPayloadExternal) return answer.tokenPayloadExternal;
    if (status === 400 && answer?.error) throw invalid("Google does not accept the token for this app");
    if (status === 401) this.access = undefined;
    const advice = ADVICE[status] ?? "check playIntegrity.baseUrl and playIntegrity.serviceAccount";
    throw unavailable(`Play Integrity gave no verdict, with status ${status}; ${advice}`);
  }

  private async accessToken(): Promise<string> {
    if (this.access && this.clock() < this.access.until) return this.access.token;
    this.signingIn ??= this.signIn().finally(() => {
      this.signingIn = undefined;
    });
    return this.signingIn;
  }

  private async signIn(): Promise<string> {
    const { email, key, tokenUrl } = this.account;
    const now = this.clock();
    const iat = epochSeconds(now);
    const assertion = await new SignJWT({ iss: email, aud: tokenUrl, scope: SCOPE, iat, exp: iat + 3600 })
      .setProtectedHeader({ alg: "RS256", typ: "JWT" })
      .sign(key);
    const { status, text } = await this.post(tokenUrl, {
      body: new URLSearchParams({ grant_type: JWT_BEARER, assertion }),
    });
    const { data } = grant.safeParse(jsonFields(text));
    if (status !== 200 || !data) {
      throw unavailable(
        `Google gave no access token, with status ${status}; check playIntegrity.serviceAccount and this server's clock`,
      );
    }
    this.access = { token: data.access_token, until: now + data.expires_in * SECOND - MINUTE };
    return data.access_token;
  }

  private post(url: string, call: Pick<Call, "headers" | "body">): Promise<Reply> {
    const signal = AbortSignal.timeout(Math.round(this.settings.timeoutSeconds * SECOND));
    return callOut(url, { ...call, method: "POST", signal }).catch(({ message }: Error) => {
      throw unavailable(`Play Integrity could not be asked: ${message}; check that this server can reach Google`);
    });
  }
}

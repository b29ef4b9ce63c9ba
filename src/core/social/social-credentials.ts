import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { FIELDS } from "../../base/input/param-fields.js";
import { numericText, type Params, parse, text } from "../../base/input/params.js";
import type { Rollback } from "../../base/rollback.js";
import { displayText } from "../../base/text.js";
import { isLostId } from "./lost-ids.js";
import type { AdapterProof } from "./provider.js";
import {
  type CheckedProof,
  MAX_NICKNAME_LENGTH,
  type NamedProvider,
  type Providers,
  socialRefusal,
} from "./providers.js";
import type { UsedProofs } from "./used-proofs.js";

/** `nickname` serves where the provider tells the server none, as Apple and mini programs do not. */
const common = {
  providerId: FIELDS.providerId,
  nickname: FIELDS.nickname.optional(),
  nonce: text(512).optional().describe("The nonce that the app gave the provider's SDK."),
};

export const socialCodeParams = z.object({
  ...common,
  code: numericText(8192).describe("The authorization code from the provider's SDK."),
  state: text(2048).optional().describe("Ignored: the app made it, and the app checks it."),
  redirectUri: text(2048).optional().describe("The redirect URI that the app gave the provider, if it gave one."),
  codeVerifier: text(128).optional().describe("The PKCE verifier, if the app gave the provider a challenge."),
  phoneCode: text(256).optional().describe("A WeChat mini program's code for the user's phone number."),
  user: text(2048).optional().describe("The JSON with the user's name that Apple gives at the first login."),
});

export const socialTokenParams = z.object({
  ...common,
  openId: numericText(255).optional().describe("The user's id at the provider."),
  accessToken: text(8192).optional().describe("The access token from the provider's SDK."),
  idToken: text(16_384).optional().describe("The ID token from the provider's SDK."),
  code: text(2048)
    .optional()
    .describe("Apple's authorization code, with which Menshen can revoke the login when the account is deleted."),
});

/** A validated credential, and the step that asks the provider about it. */
export interface SocialCredential {
  provider: NamedProvider;
  /** False for a bare openId from a client with `trustOpenId`. */
  isProven: boolean;
  /** With a `rollback`, a one-use proof can be sent again if the request fails through no fault of its own. */
  prove(rollback?: Rollback): Promise<CheckedProof>;
}

type Ask = (signal: AbortSignal) => Promise<AdapterProof>;

function invalid(description: string): never {
  throw new ApiError("invalid_request", description);
}

/** Reads a provider's code or token from a request, for a login or a link. */
export class SocialCredentials {
  constructor(private readonly deps: { providers: Providers; usedProofs: UsedProofs }) {}

  readCode(params: Params): SocialCredential {
    const { providerId, nickname, state: _, ...grant } = parse(socialCodeParams, params);
    const provider = this.deps.providers.require(providerId);
    const exchange = provider.adapter.exchangeCode?.bind(provider.adapter);
    if (!exchange)
      invalid(
        `Parameter code is of no use to ${providerId} as it is configured. Send its token to /authentication/openid.`,
      );
    return {
      provider,
      isProven: true,
      prove: () => this.prove(provider, (signal) => exchange(grant, signal), { nickname }),
    };
  }

  readToken(params: Params, trustOpenId = false): SocialCredential {
    const { providerId, nickname, openId, accessToken, idToken, nonce, code } = parse(socialTokenParams, params);
    const provider = this.deps.providers.require(providerId);
    const { adapter } = provider;
    const [checkIdToken, checkToken] = [adapter.checkIdToken?.bind(adapter), adapter.checkToken?.bind(adapter)];
    const verifyIdToken = adapter.verifyIdToken?.bind(adapter);
    const takesIdToken = Boolean(verifyIdToken ?? checkIdToken);
    const credential = (ask: Ask, isProven = true): SocialCredential => ({
      provider,
      isProven,
      prove: (rollback) => this.prove(provider, ask, { nickname, openId }, rollback),
    });

    if (verifyIdToken && idToken !== undefined)
      return credential((signal) => verifyIdToken({ idToken, nonce: nonce || undefined, code }, signal));
    if (checkIdToken && idToken !== undefined) {
      if (nonce === undefined) invalid("Parameter nonce is required with idToken.");
      return credential((signal) => checkIdToken({ idToken, nonce, code }, signal));
    }
    if (openId === undefined || isLostId(openId))
      invalid(`Parameter ${takesIdToken ? "idToken" : "openId"} is required.`);
    if (checkToken && accessToken !== undefined)
      return credential((signal) => checkToken({ openId, accessToken }, signal));
    if (trustOpenId && (accessToken ?? idToken) === undefined)
      return credential(async () => ({ openId, linkedOnly: true }), false);
    const proof = takesIdToken ? "idToken" : checkToken ? "accessToken" : "code, at the provider's own route,";
    return invalid(`Parameter ${proof} is required: an openId is public and proves nothing.`);
  }

  private async prove(
    provider: NamedProvider,
    ask: Ask,
    claimed: { openId?: string; nickname?: string },
    rollback?: Rollback,
  ): Promise<CheckedProof> {
    const proof = await provider.prove(ask);
    if ((claimed.openId ?? proof.openId) !== proof.openId) throw socialRefusal("The proof is for another openId.");
    if (proof.once) await this.deps.usedProofs.spend(proof.once, rollback);
    const profile: CheckedProof["profile"] = async () => {
      const told = await proof.profile();
      return { ...told, nickname: told.nickname ?? displayText(claimed.nickname ?? "", MAX_NICKNAME_LENGTH) };
    };
    return { ...proof, ...(await proof.lateGrant()), profile };
  }
}

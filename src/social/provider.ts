import { baseUrl, bilingual, choice } from "../config/fields.js";
import type { Localized } from "../http/language.js";

export interface Profile {
  nickname?: string;
  avatar?: string;
  /** For a provider that tells the unionid only with the profile. */
  unionId?: string;
}

/** Who a provider says that the caller is. */
export interface SocialProof {
  openId: string;
  unionId?: string;
  /** Set when the proof cannot be tied to our app. It then logs in an identity that is already linked, and no more. */
  linkedOnly?: boolean;
  /** Called only for an identity that has no account yet, which spares a returning user the wait. */
  profile?(): Promise<Profile>;
}

export interface CodeGrant {
  code: string;
  redirectUri?: string;
  codeVerifier?: string;
}

/** What a browser takes to the provider. The same values come back in its `CodeGrant`. */
export interface BrowserTrip {
  redirectUri: string;
  state: string;
  nonce: string;
  codeVerifier: string;
}

export interface TokenProof {
  openId: string;
  accessToken: string;
}

/** One way to log in through an outside service. `signal` fires when the login's time is up. */
export interface SocialProvider {
  /** Within what an openId is unique: the provider's type and our app's id there. */
  realm: readonly [type: string, appId: string];
  /** Within what a unionId is unique. */
  unionRealm?: string;
  /** Having it puts a button on the hosted login page. */
  authorizationUrl?(trip: BrowserTrip, signal: AbortSignal): string | Promise<string>;
  exchangeCode(grant: CodeGrant, signal: AbortSignal): Promise<SocialProof>;
  checkToken(proof: TokenProof, signal: AbortSignal): Promise<SocialProof>;
}

/** A provider as the configuration describes it. */
export interface ProviderEntry {
  signUp: "ask" | "auto";
  /** On the hosted pages. */
  label: Localized;
  provider: SocialProvider;
}

export function entryOf(
  { signUp, name }: { signUp: ProviderEntry["signUp"]; name?: Localized },
  label: Localized,
  provider: SocialProvider,
): ProviderEntry {
  return { signUp, label: name ?? label, provider };
}

export const commonProviderSettings = {
  signUp: choice(["ask", "auto"]).default("ask"),
  name: bilingual.optional(),
  baseUrl: baseUrl.optional(),
};

/**
 * Its message never quotes the provider's text, which may repeat a secret.
 * - `refused`: the caller's code or token is bad. The message goes to the app's developer.
 * - `unavailable`: the service or our set-up is at fault. The message goes to the log and says what to fix.
 */
export class ProviderError extends Error {
  constructor(
    readonly kind: "refused" | "unavailable",
    message: string,
  ) {
    super(message);
  }
}

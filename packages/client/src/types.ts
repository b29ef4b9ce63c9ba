import type { Attestation, AttestationRequest, DpopSigner, Sha256 } from "./key-types.js";
import type { Transport, TransportRequest, TransportResponse } from "./transport.js";

/** `localStorage` and React Native's AsyncStorage fit as they are. Prefer the platform's keychain. */
export interface ClientStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

export interface ClientOptions {
  /** Menshen's public URL. Proofs name it, so with keys it must be exactly the server's `issuer`. */
  issuer: string;
  /** Where the app reaches Menshen, if not at `issuer`, as from an emulator. */
  baseUrl?: string;
  clientId: string;
  clientSecret: string;
  storage: ClientStorage;
  /** Default: `fetchTransport`. */
  transport?: Transport;
  /** For the user's device list. */
  deviceName?: string;
  scope?: string;
  /** For `content` and SMS, such as `zh-CN`. Default: whatever the platform sends. */
  language?: string | (() => string);
  /** The server's `social.path`. Default: `/auth`. */
  socialPath?: string;
  /** Called once when the server has ended this device's session, with its `reason`. */
  onSignedOut?(reason: string | undefined): void;
  /** Binds the tokens to a key: your signer's, or with `true` one that WebCrypto makes. Default: off. */
  dpop?: boolean | DpopSigner;
  /** For `dpop`, where there is no WebCrypto. */
  sha256?: Sha256;
  /** Asks the platform to vouch for the app. It needs `dpop`. */
  attest?(request: AttestationRequest): Promise<Attestation>;
}

export interface ApiRequest extends Partial<Omit<TransportRequest, "url" | "body">> {
  url: string;
  /** An object or an array is sent as JSON. Text, `FormData`, bytes and the like go to the transport as they are. */
  body?: string | object;
}

export interface ApiResponse extends TransportResponse {
  /** The parsed `body`, whatever the status, or `undefined` for a 204. Throws `unexpected_answer` if it is not JSON. */
  json<Answer = unknown>(): Answer;
}

export interface SmsProof {
  mobile: string;
  smsCode: string;
}

export interface NewAccountChoice {
  /** After `account_dormant`: takes the number from the dormant account, and starts a new one with it. */
  newAccount?: boolean;
}

export interface SocialCode {
  code: string;
  redirectUri?: string;
  codeVerifier?: string;
  nonce?: string;
  phoneCode?: string;
  nickname?: string;
}

export type SocialToken = { nickname?: string } & (
  | { openId: string; accessToken: string }
  | { idToken: string; nonce?: string; code?: string }
);

/** The client's `challenge` setting says which of the two the server takes. */
export interface ChallengeAnswer {
  imageCode?: string;
  captchaToken?: string;
}

/** What a captcha's widget needs. */
export interface CaptchaWidget {
  type: "turnstile" | "hcaptcha" | "aliyun" | "tencent";
  siteKey: string;
  /** Turnstile's, if the server checks one. */
  action?: string;
  /** Aliyun's. */
  prefix?: string;
  /** Aliyun's. */
  region?: string;
}

export type SignUpForm = { nickname?: string; signUpToken?: string } & ChallengeAnswer &
  NewAccountChoice &
  (({ username: string; password: string } & Partial<SmsProof>) | (SmsProof & { password?: string }));

export interface LoggedIn {
  status: "logged_in";
  accessToken: string;
  scope: string;
  /** The id of the guest that this login has merged into an account that existed. */
  mergedGuest?: string;
}

export interface SignUpRequired {
  status: "sign_up_required";
  providerId: string;
  providerUserId: string;
  nickname: string | null;
  avatar: string | null;
  /** For `signUp`, or for a login into an account that exists. */
  signUpToken: string;
  expiresIn: number;
}

export interface User<Custom = Record<string, unknown>> {
  id: string;
  username: string | null;
  mobile: string | null;
  nickname: string | null;
  avatar: string | null;
  authorities: string[];
  identities: { providerId: string; providerUserId: string; nickname: string | null }[];
  /** Only a guest has it. */
  guest?: true;
  claims: Custom;
}

export interface Device {
  id: string;
  deviceId: string | null;
  deviceName: string | null;
  /** Null for a browser's login. */
  clientId: string | null;
  current: boolean;
  createdAt: string;
  lastSeenAt: string;
  /** Where it last logged in or refreshed from, such as `203.0.113.0/24`. */
  network: string | null;
  /** Whether its tokens are bound to a key. */
  bound: boolean;
  attested: boolean;
}

export interface Consent {
  clientId: string;
  name: string;
  scope: string;
  grantedAt: string;
}

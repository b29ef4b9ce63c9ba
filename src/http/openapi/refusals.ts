import { z } from "zod";
import { ERROR_CODES, type ErrorCode } from "../../base/error-codes.js";
import { shape } from "../../base/shape.js";
import { CAPTCHA_TYPES } from "../../core/codes/captcha-service.js";
import { METHODS_BESIDE_NUMBER } from "../../core/login/login-methods.js";
import { END_REASONS } from "../../core/sessions/session.js";
import type { Route } from "../table/route.js";

/** For the developer who meets the code. */
export const MEANINGS: Record<ErrorCode, string> = {
  invalid_request: "A parameter is missing or wrong, or the request cannot be read.",
  device_id_required: "The deviceId header is missing or malformed.",
  invalid_mobile: "That is not a mobile number.",
  weak_password: "The new password does not meet the rules.",
  unknown_provider: "No provider has that id.",
  image_code_required: "Show the user a picture from /code/image, and send imageCode.",
  invalid_image_code: "The image code is wrong or has expired.",
  captcha_required: "Show the user the widget that type and siteKey name, and send captchaToken.",
  invalid_captcha: "The captchaToken is wrong, expired or used up. Show the widget again.",
  invalid_sms_code: "The SMS code is missing, wrong or expired.",
  invalid_device_proof: "The device key's proof is malformed, badly signed or meant for another server.",
  invalid_sign_up_token: "The signUpToken is unknown, expired or used, or it is another device's.",
  invalid_guest_token:
    "The `guestToken` is not a working access token of a guest of this client. Refresh the guest's tokens, and try again.",
  region_not_allowed: "No codes are sent to that country or region.",
  invalid_dpop_proof: "The DPoP header is missing, wrong or used. Keep the tokens.",
  use_dpop_nonce: "Make the DPoP proof again, with the answer's header DPoP-Nonce as its nonce.",
  invalid_challenge: "The challenge is unknown, expired or used, or it is another device's. Ask for a new one.",
  invalid_attestation: "The attestation does not show this client's app on a real phone.",
  invalid_grant: "The code, refresh token or password does not work. The user must log in again.",
  invalid_scope: "The client may not have that scope.",
  unauthorized_client: "The client's settings do not allow this.",
  unsupported_grant_type: "There is no such grant.",
  unsupported_response_type: "There is no such response type.",
  request_not_supported: "The parameter request is not supported.",
  request_uri_not_supported: "The parameter request_uri is not supported.",
  login_required: "The user must log in first.",
  consent_required: "The user must give their consent first.",
  access_denied: "The user refused, or the form is not this browser's.",
  invalid_client: "The client is unknown, or its secret is missing or wrong.",
  invalid_token: "The access token is missing, expired, revoked or not meant for this.",
  invalid_credentials: "The password or the provider's proof is wrong, or the account is gone or has just changed.",
  unknown_device_key: "The key is not enrolled on this device, or was removed. The user must log in another way.",
  sign_up_required: "The social identity has no account. Send signUpToken with a sign-up or a login.",
  account_dormant: "The number alone no longer opens this account. Log in another way, or repeat with newAccount.",
  attestation_required: "The client has `attestation.required`, and the request has proven no attested key.",
  account_disabled: "An operator has disabled the account.",
  insufficient_scope: "The token or client is valid, but may not do this.",
  reauthentication_required: "The login is too old for this. The user must log in again.",
  not_found: "What the request names does not exist.",
  method_not_allowed: "The route does not take this method.",
  username_taken: "Another account has that user name.",
  mobile_taken: "Another account has that number.",
  identity_taken: "Another account has that social identity.",
  device_key_taken: "Another account has enrolled that key on this device.",
  conflict: "The request clashes with what is stored, or with another change.",
  last_login_method: "The user would have no way left to log in.",
  request_too_large: "The body is larger than 64 KB.",
  rate_limited: "Too many requests or wrong guesses. Wait for as long as Retry-After says.",
  server_error: "The server met an unexpected fault.",
  provider_unavailable: "A social provider, the one-tap service or the claims hook did not answer properly.",
  captcha_unavailable: "The captcha service did not answer properly, so the token could not be checked.",
  attestation_unavailable: "The phone's vendor did not answer properly, so the attestation could not be checked.",
  sms_unavailable: "No SMS service took the message.",
  temporarily_unavailable: "A store is not answering, or the server is busy. Keep the tokens and try again.",
};

export const REFUSAL = shape(
  "Error",
  () => {
    const forSignUp = (what: string): string => `With \`sign_up_required\`: ${what}`;
    const forCaptcha = (what: string): string => `With \`captcha_required\` and \`invalid_captcha\`: ${what}`;
    return z.object({
      error: z.enum(Object.keys(ERROR_CODES)).describe("The code that a program acts on."),
      error_description: z.string().describe("The cause, in English, for the developer."),
      content: z.string().optional().describe("A sentence to show the user, in the language of Accept-Language."),
      reason: z.enum(END_REASONS).optional().describe("Why the session ended, if that is the cause and is known."),
      methods: z
        .array(z.enum(METHODS_BESIDE_NUMBER))
        .optional()
        .describe("With `account_dormant`: the account's other ways in."),
      signUpToken: z.string().optional().describe(forSignUp("the token to send with a sign-up or a login.")),
      expires_in: z.int().optional().describe(forSignUp("for how many seconds that token works.")),
      providerId: z.string().optional().describe(forSignUp("the provider.")),
      providerUserId: z.string().optional().describe(forSignUp("the person's id at the provider.")),
      nickname: z.string().nullable().optional().describe(forSignUp("their name there.")),
      headimg: z.string().nullable().optional().describe(forSignUp("the URL of their picture there.")),
      type: z.enum(CAPTCHA_TYPES).optional().describe(forCaptcha("the service whose widget to show.")),
      siteKey: z.string().optional().describe(forCaptcha("the widget's public key, scene id or app id.")),
      action: z.string().optional().describe(forCaptcha("the action to give Turnstile's widget, if one is set.")),
      prefix: z.string().optional().describe(forCaptcha("the identity prefix for Aliyun's widget.")),
      region: z.string().optional().describe(forCaptcha("the region for Aliyun's widget.")),
    });
  },
  { error: "method_not_allowed", error_description: "This route takes POST." },
);

const EXAMPLE_FIELDS: Partial<Record<ErrorCode, object>> = {
  invalid_grant: { reason: "remote_sign_out" },
  account_dormant: { methods: ["password"] },
  account_disabled: { reason: "account_disabled" },
  captcha_required: { type: "turnstile", siteKey: "0x4AAAAAAAexample" },
  invalid_captcha: { type: "turnstile", siteKey: "0x4AAAAAAAexample" },
  sign_up_required: {
    signUpToken: "Qm7x2LrV9cTzK4wYb1NfHg",
    expires_in: 600,
    providerId: "weixin",
    providerUserId: "oLVPpjqs9BhvzwPj5A",
    nickname: "Ann",
    headimg: null,
  },
};

export function exampleOf(code: ErrorCode): object {
  return { error: code, error_description: MEANINGS[code], content: ERROR_CODES[code][1].en, ...EXAMPLE_FIELDS[code] };
}

/** Every code that a route can give, by status. */
export function refusalsOf({ caller, input, limit, errors = [], answer }: Route): Map<number, ErrorCode[]> {
  const codes = new Set<ErrorCode>([...caller.errors, ...errors, "server_error"]);
  if (caller.params || input?.schemas.length) codes.add("invalid_request");
  if (caller.params || input?.body) codes.add("request_too_large");
  if (limit) codes.add("rate_limited").add("temporarily_unavailable");

  const byStatus = new Map<number, ErrorCode[]>();
  for (const code of codes) {
    const [usual] = ERROR_CODES[code];
    const status = answer.statusOf?.(code, usual) ?? caller.statusOf?.(code, usual) ?? usual;
    byStatus.set(status, [...(byStatus.get(status) ?? []), code]);
  }
  return byStatus;
}

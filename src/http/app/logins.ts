import { parse } from "../../base/input/params.js";
import { CHALLENGE_ERRORS } from "../../core/codes/challenges.js";
import { PROOF_ERRORS, proofParams } from "../../core/devices/keys/key-proofs.js";
import { newAccountParams } from "../../core/login/number-accounts.js";
import { bindingParams } from "../../core/login/strategies/binding.js";
import { formParams } from "../../core/login/strategies/form.js";
import { mobileParams } from "../../core/login/strategies/mobile.js";
import { oneTapParams } from "../../core/login/strategies/one-tap.js";
import { signUpParams } from "../../core/login/strategies/sign-up-form.js";
import { type PendingSignUps, signUpRequired } from "../../core/social/pending-sign-ups.js";
import { socialCodeParams, socialTokenParams } from "../../core/social/social-credentials.js";
import { anyDevice } from "../guards/apps.js";
import { writtenByHandler } from "../table/answers.js";
import type { Input } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";
import { type LoginDependencies, loginRoute } from "./login-route.js";

const signUpTokenHeader: Input<{ signUpToken?: string }> = {
  schemas: [],
  headers: [
    {
      name: "signUpToken",
      required: false,
      description: "The token from `sign_up_required`. It is required unless the client has `deviceOnlySignUp`.",
    },
  ],
  read: ({ req }) => parse(bindingParams, { signUpToken: req.headers.signuptoken || undefined }),
};

const NEWCOMERS = "A person who has no account may get `sign_up_required`, with a `signUpToken` for the next step.";

export function loginRoutes(socialPath: string, deps: LoginDependencies & { pendingSignUps: PendingSignUps }): Route[] {
  return [
    loginRoute(deps, {
      methods: ["POST"],
      path: "/authentication/form",
      summary: "Log in by password",
      description: "Most clients also need `imageCode`, so call `GET /code/image` first, with the same `deviceId`.",
      example: { username: "demo", password: "demo-password", imageCode: "K7XA" },
      way: "form",
      params: [formParams, bindingParams],
      errors: [...CHALLENGE_ERRORS, "invalid_sign_up_token"],
    }),
    loginRoute(deps, {
      methods: ["POST"],
      path: "/authentication/mobile",
      summary: "Log in by SMS code",
      example: { mobile: "+8613800138000", smsCode: "123456" },
      description: "A number that has no account gets one, unless the client has `smsSignUp: false`.",
      way: "mobile",
      params: [mobileParams, bindingParams, newAccountParams],
      errors: [
        "invalid_mobile",
        "invalid_sms_code",
        "invalid_sign_up_token",
        "mobile_taken",
        "account_dormant",
        "attestation_required",
      ],
    }),
    loginRoute(deps, {
      methods: ["POST"],
      path: "/authentication/one-tap",
      summary: "Log in by one tap, with the number that the carrier proves",
      example: { token: "from the SDK" },
      description:
        "It ends as a login by SMS code does. A token logs in once. After a refusal, the same device can send it again for 5 minutes.",
      way: "oneTap",
      params: [oneTapParams, bindingParams, newAccountParams],
      errors: ["invalid_sign_up_token", "mobile_taken", "account_dormant", "attestation_required"],
    }),
    loginRoute(deps, {
      methods: ["POST"],
      path: "/authentication/device",
      summary: "Log in by a device key, behind a fingerprint or a face",
      example: { proof: "signed by the key" },
      description: "First ask `/code/challenge`. The key must have been enrolled with this client and `deviceId`.",
      way: "device",
      params: [proofParams],
      errors: [...PROOF_ERRORS, "unknown_device_key"],
    }),
    loginRoute(deps, {
      methods: ["POST"],
      path: "/authentication/openid",
      summary: "Log in by a token of WeChat, QQ, Apple or another provider",
      example: { providerId: "weixin", openId: "from the SDK", accessToken: "from the SDK" },
      description: `Send an \`idToken\`, or an \`accessToken\` with its \`openId\`. ${NEWCOMERS}`,
      way: "openid",
      params: [socialTokenParams],
      errors: ["unknown_provider", "sign_up_required", "attestation_required"],
    }),
    loginRoute(deps, {
      methods: ["GET", "POST"],
      path: `${socialPath}/:providerId`,
      givesWay: true,
      summary: "Log in by a code of WeChat, QQ, Apple or another provider",
      example: { code: "from the SDK" },
      description: NEWCOMERS,
      way: "social",
      params: [socialCodeParams, newAccountParams],
      errors: ["unknown_provider", "sign_up_required", "mobile_taken", "account_dormant", "attestation_required"],
    }),
    loginRoute(deps, {
      methods: ["POST"],
      path: "/authentication/guest",
      summary: "Start as a guest",
      description:
        "Each call makes a new guest. Send its access token as `guestToken` with a later login or sign-up, to keep what it has.",
      way: "guest",
      params: [],
      errors: ["attestation_required"],
    }),
    loginRoute(deps, {
      methods: ["POST"],
      path: "/user/regist",
      summary: "Sign up",
      example: { mobile: "+8613800138000", smsCode: "123456" },
      description:
        "Send `username` with `password`, or `mobile` with `smsCode`, or both. A `signUpToken` links its social identity to the account.",
      way: "signUp",
      params: [signUpParams, newAccountParams],
      errors: [
        "weak_password",
        "username_taken",
        ...CHALLENGE_ERRORS,
        "invalid_mobile",
        "invalid_sms_code",
        "mobile_taken",
        "account_dormant",
        "invalid_sign_up_token",
        "attestation_required",
      ],
    }),
    route({
      methods: ["GET"],
      path: "/social/signUp",
      summary: "Show the social profile that is waiting for a sign-up",
      description: "This route never answers 200. It repeats the 401 `sign_up_required` that the social login gave.",
      caller: anyDevice,
      input: signUpTokenHeader,
      limit: "address",
      answer: writtenByHandler({}),
      errors: ["sign_up_required", "invalid_sign_up_token", "invalid_request"],
      crossOrigin: true,
      async handle({ caller, input }) {
        throw signUpRequired(await deps.pendingSignUps.recall(caller.deviceId, input.signUpToken));
      },
    }),
  ];
}

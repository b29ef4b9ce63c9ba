// Every route, with the very schema that validates its parameters. A test holds this list to the router's.

import { z } from "zod";
import { OPERATIONS } from "../../core/admin/operations.js";
import { smsParams } from "../../core/codes/sms/requests.js";
import { bindingParams } from "../../core/login/strategies/binding.js";
import { formParams } from "../../core/login/strategies/form.js";
import { mobileParams } from "../../core/login/strategies/mobile.js";
import { resetParams } from "../../core/login/strategies/reset.js";
import { signUpParams } from "../../core/login/strategies/sign-up-form.js";
import { authorizationParams, targetParams } from "../../core/oauth/authorization-request.js";
import { codeGrantParams } from "../../core/oauth/grants/authorization-code.js";
import { passwordGrantParams } from "../../core/oauth/grants/password.js";
import { refreshParams } from "../../core/oauth/grants/refresh-token.js";
import { socialCodeParams, socialTokenParams } from "../../core/social/social-credentials.js";
import { logoutParams } from "../account/access.js";
import { passwordParams } from "../account/credentials.js";
import { profileParams } from "../account/profile.js";
import { gatewayParams } from "../apis/gateway.js";
import { imageParams } from "../app/codes.js";
import { sessionParams } from "../app/logins.js";
import { clientParams } from "../guards/client-request.js";
import { inspectionParams } from "../oauth/inspection.js";
import { tokenParams } from "../oauth/token.js";
import { userinfoParams } from "../oauth/userinfo.js";
import { logoutPageParams } from "../pages/logout-page.js";

export interface Endpoint {
  methods: string[];
  path: string;
  summary: string;
  params: z.ZodType[];
  auth?: "client" | "user" | "admin";
  headers?: string[];
  /** Default: 200 with JSON. */
  answer?: "tokens" | "created" | "nothing" | "page" | "events" | "text";
}

type Rest = Omit<Endpoint, "methods" | "path" | "summary" | "params">;

function endpoint(route: string, summary: string, rest: Rest = {}, ...params: z.ZodType[]): Endpoint {
  const words = route.split(" ");
  return { path: words.pop() ?? "", methods: words.map((method) => method.toLowerCase()), summary, params, ...rest };
}

const APP: Rest = { auth: "client", headers: ["deviceId"] };
const LOGIN: Rest = { ...APP, answer: "tokens" };
const CLIENT: Rest = { auth: "client" };
const USER: Rest = { auth: "user" };
const USER_ACT: Rest = { auth: "user", answer: "nothing" };

export function endpointsByTag(socialPath: string): Record<string, Endpoint[]> {
  const grantParams = [codeGrantParams, refreshParams, passwordGrantParams].map((schema) =>
    z.object(schema.shape).partial(),
  );
  return {
    "Codes and logins": [
      endpoint("GET /code/image", "Get an image code, as a PNG or as JSON", { headers: ["deviceId"] }, imageParams),
      endpoint("GET POST /code/sms", "Have an SMS code sent", APP, smsParams),
      endpoint("POST /authentication/form", "Log in by password", LOGIN, formParams, bindingParams, sessionParams),
      endpoint("POST /authentication/mobile", "Log in by SMS code", LOGIN, mobileParams, bindingParams, sessionParams),
      endpoint("POST /authentication/openid", "Log in by a provider's token", LOGIN, socialTokenParams, sessionParams),
      endpoint(
        `GET POST ${socialPath}/:providerId`,
        "Log in by a provider's code",
        LOGIN,
        socialCodeParams,
        sessionParams,
      ),
      endpoint("POST /user/regist", "Sign up, and bind a parked identity", LOGIN, signUpParams, sessionParams),
      endpoint("GET /social/signUp", "Repeat the 401 that parked a profile", { headers: ["deviceId", "signUpToken"] }),
    ],
    Account: [
      endpoint("GET /user/me", "Show the user", USER),
      endpoint("PATCH PUT /user/me", "Change the nickname or the avatar", USER, profileParams),
      endpoint("DELETE /user/me", "Delete the account", USER_ACT),
      endpoint("POST /user/logout", "Log out", USER_ACT, logoutParams),
      endpoint("GET /user/devices", "List the devices", USER),
      endpoint("DELETE /user/devices/:id", "Sign a device out", USER_ACT),
      endpoint("PUT /user/password", "Change the password", USER_ACT, passwordParams),
      endpoint(
        "POST /user/password/reset",
        "Reset the password by SMS code",
        { ...APP, answer: "nothing" },
        resetParams,
      ),
      endpoint("PUT /user/mobile", "Change the number", USER, mobileParams),
      endpoint(
        "POST /user/identities/:providerId",
        "Link an identity",
        USER,
        socialCodeParams.partial(),
        socialTokenParams,
      ),
      endpoint("DELETE /user/identities/:providerId", "Unlink an identity", USER_ACT),
      endpoint("GET /user/consents", "List the consents", USER),
      endpoint("DELETE /user/consents/:clientId", "Withdraw a consent", USER_ACT),
    ],
    "OAuth and OpenID Connect": [
      endpoint(
        "GET POST /oauth/authorize",
        "Start an authorization request",
        { answer: "page" },
        targetParams,
        authorizationParams,
      ),
      endpoint(
        "POST /oauth/token",
        "Get tokens by a grant",
        { ...CLIENT, answer: "tokens" },
        tokenParams,
        ...grantParams,
        clientParams,
      ),
      endpoint("POST /oauth/introspect", "Inspect a token", CLIENT, inspectionParams, clientParams),
      endpoint("POST /oauth/revoke", "End a token", CLIENT, inspectionParams, clientParams),
      endpoint("GET POST /oauth/check_token", "Inspect a token, in Spring's shape", CLIENT, inspectionParams),
      endpoint("GET /oauth/token_key", "Get the RS256 key, in Spring's shape"),
      endpoint("GET POST /oauth/userinfo", "Get the user's standard claims", USER, userinfoParams),
      endpoint("GET POST /oauth/logout", "Log a browser out", { answer: "page" }, logoutPageParams),
      endpoint("GET /.well-known/jwks.json", "Get the public keys"),
      endpoint("GET /.well-known/openid-configuration", "Get the OpenID Connect metadata"),
      endpoint("GET /.well-known/oauth-authorization-server", "Get the OAuth metadata"),
    ],
    "Backend APIs": [
      endpoint("GET /oauth/revocations", "Follow revocations", { ...CLIENT, answer: "events" }),
      endpoint("GET /gateway/verify", "Check a token for a proxy", { ...USER, answer: "text" }, gatewayParams),
    ],
    Admin: Object.values(OPERATIONS).map(({ method, path, summary, params, creates }) => {
      const answer = creates ? "created" : method === "delete" ? "nothing" : undefined;
      return endpoint(`${method} ${path}`, summary, { auth: "admin", answer }, params);
    }),
    Health: [
      endpoint("GET /healthz", "Is the process alive?"),
      endpoint("GET /readyz", "Do the stores answer?"),
      endpoint("GET /metrics", "Get the Prometheus metrics", { auth: "admin", answer: "text" }),
    ],
  };
}

import { z } from "zod";
import { text } from "../../base/input/params.js";
import { shape, type ValueOf } from "../../base/shape.js";
import { CHECKED_TOKEN, INTROSPECTION } from "../../core/oauth/token-descriptions.js";
import type { TokenInspector } from "../../core/oauth/token-inspector.js";
import { confidentialClient, oauthClient } from "../guards/clients.js";
import { DPOP_ERRORS, DPOP_HEADER, type KeyCheck } from "../guards/dpop.js";
import { send, sendJson } from "../plumbing/respond.js";
import { type Answer, json } from "../table/answers.js";
import { fromParams } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

/** `token_type_hint` is not needed: a token shows its own kind. */
const tokenInput = fromParams(z.object({ token: text(32_768).describe("The token that the request is about.") }));

const EMPTY = shape("Empty", () => z.strictObject({}).describe("An object with no fields."), {});

const REVOKED: Answer<void> = {
  ...json(EMPTY, "The token does not work any more, or never did."),
  send: (res) => send(res, 200, "application/json", "{}"),
};

/** Spring's RemoteTokenServices takes a 400 for a bad token, and any other failure for a failed call. */
const CLAIMS_OR_400: Answer<ValueOf<typeof CHECKED_TOKEN> | undefined> = {
  ...json(CHECKED_TOKEN, "The token works."),
  statusOf: (code, usual) => (code === "invalid_token" ? 400 : usual),
  send(res, claims) {
    if (claims) return sendJson(res, 200, claims);
    sendJson(res, 400, { error: "invalid_token", error_description: "The token is not an active access token." });
  },
};

export function inspectionRoutes({
  tokenInspector,
  keyCheck,
}: {
  tokenInspector: TokenInspector;
  keyCheck: KeyCheck;
}): Route[] {
  return [
    route({
      methods: ["POST"],
      path: "/oauth/introspect",
      summary: "Inspect a token",
      example: { token: "an access token" },
      description:
        "A client can inspect its own tokens. With `introspect: true`, it can inspect others' access tokens.",
      caller: confidentialClient,
      input: tokenInput,
      answer: json(INTROSPECTION, "Whether the token works, and what it says."),
      errors: ["temporarily_unavailable"],
      crossOrigin: true,
      handle: ({ caller, input }) => tokenInspector.introspect(caller, input.token),
    }),
    route({
      methods: ["POST"],
      path: "/oauth/revoke",
      summary: "End a token",
      example: { token: "an access token" },
      description:
        "Ending either of a session's tokens ends the session, and so the other token too. For a bound token, an app must prove its key.",
      caller: oauthClient,
      input: { ...tokenInput, headers: [DPOP_HEADER] },
      answer: REVOKED,
      errors: ["unauthorized_client", "invalid_grant", ...DPOP_ERRORS],
      crossOrigin: true,
      handle: ({ caller, input, req, res }) =>
        tokenInspector.revoke(caller, input.token, () => keyCheck.keyOf({ req, res })),
    }),
    route({
      methods: ["GET", "POST"],
      path: "/oauth/check_token",
      summary: "Inspect a token, in Spring's shape",
      example: { token: "an access token" },
      caller: confidentialClient,
      input: tokenInput,
      answer: CLAIMS_OR_400,
      errors: ["invalid_token", "temporarily_unavailable"],
      async handle({ caller, input }) {
        const bearer = await tokenInspector.accessToken(caller, input.token);
        return bearer && { ...bearer.claims, scope: bearer.scope, active: true as const };
      },
    }),
  ];
}

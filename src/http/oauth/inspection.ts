import type { RequestHandler, Router } from "express";
import { z } from "zod";
import { parse, text } from "../../base/input/params.js";
import type { TokenInspector } from "../../core/oauth/token-inspector.js";
import type { ClientCheck } from "../guards/client-check.js";
import { readClientRequest, requireConfidential } from "../guards/client-request.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { send, sendJson } from "../plumbing/respond.js";

/** `token_type_hint` is not needed: a token shows its own kind. */
export const inspectionParams = z.object({ token: text(32_768) });

export function inspectionRoutes(
  router: Router,
  deps: { clientCheck: ClientCheck; tokenInspector: TokenInspector },
): void {
  const { clientCheck, tokenInspector } = deps;

  const introspect: RequestHandler = async (req, res) => {
    const { client, params } = await readClientRequest(clientCheck, req, res);
    requireConfidential(client);
    sendJson(res, 200, await tokenInspector.introspect(client, parse(inspectionParams, params).token));
  };

  const revoke: RequestHandler = async (req, res) => {
    const { client, params } = await readClientRequest(clientCheck, req, res);
    await tokenInspector.revoke(client, parse(inspectionParams, params).token);
    send(res, 200, "application/json", "{}");
  };

  // Spring's RemoteTokenServices takes a 400 for a bad token, and any other failure for a failed call.
  const checkToken: RequestHandler = async (req, res) => {
    const { client, params } = await readClientRequest(clientCheck, req, res);
    requireConfidential(client);
    const bearer = await tokenInspector.accessToken(client, parse(inspectionParams, params).token);
    if (bearer) return sendJson(res, 200, { ...bearer.claims, scope: bearer.scope, active: true });
    sendJson(res, 400, { error: "invalid_token", error_description: "The token is not an active access token." });
  };

  router.route("/oauth/introspect").post(introspect).all(allowOnly("POST"));
  router.route("/oauth/revoke").post(revoke).all(allowOnly("POST"));
  router.route("/oauth/check_token").get(checkToken).post(checkToken).all(allowOnly("GET", "POST"));
}

import type { RequestHandler, Router } from "express";
import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { parse, text } from "../../base/input/params.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import { covers, standardClaims } from "../../core/tokens/disclosure.js";
import { bearerToken } from "../guards/bearer-token.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { readParams, readQuery } from "../plumbing/read-params.js";
import { sendJson } from "../plumbing/respond.js";

export const userinfoParams = z.object({ access_token: text(32_768).optional() });

/** OpenID Connect Core §5.3. */
export function userinfoRoute(router: Router, { bearerCheck }: { bearerCheck: BearerCheck }): void {
  const userinfo: RequestHandler = async (req, res) => {
    const { authorization } = req.headers;
    const { access_token } = parse(userinfoParams, await readParams(req, res));
    // RFC 6750 §2 and RFC 9700 §4.3.2
    if ("access_token" in readQuery(req) || (access_token && authorization)) {
      throw new ApiError("invalid_request", "Send the access token once, in the Authorization header or in the body.");
    }
    const { user, scope } = await bearerCheck.requireUser(access_token ?? bearerToken(authorization));
    if (!scope.includes("openid")) throw new ApiError("insufficient_scope", "The token lacks the scope openid.");
    const roles = covers(scope, "roles") && { roles: user.authorities };
    sendJson(res, 200, { ...standardClaims(scope, user), ...roles });
  };
  router.route("/oauth/userinfo").get(userinfo).post(userinfo).all(allowOnly("GET", "POST"));
}

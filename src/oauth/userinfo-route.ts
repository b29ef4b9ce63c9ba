import type { RequestHandler, Router } from "express";
import { z } from "zod";
import { covers, standardClaims } from "../accounts/disclosure.js";
import { allowOnly } from "../http/error-handler.js";
import { ApiError } from "../http/errors.js";
import { parse, text } from "../http/params.js";
import { readParams, readQuery } from "../http/read-params.js";
import { sendJson } from "../http/respond.js";
import { type BearerCheck, bearerToken } from "../tokens/bearer-check.js";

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

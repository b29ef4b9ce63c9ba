import type { RequestHandler, Router } from "express";
import { ApiError } from "../http/errors.js";
import { only, parse, text } from "../http/params.js";
import { readQuery } from "../http/read-params.js";
import { type BearerCheck, bearerToken } from "../tokens/bearer-check.js";

const PATH = "/gateway/verify";

export const gatewayParams = only({
  scope: text(2048).optional(),
  role: text(2048).optional(),
  audience: text(2048).optional(),
});

const namesIn = (...lists: unknown[]): string[] =>
  lists.flatMap((list) => (list === undefined ? [] : String(list).split(/[\s,]+/))).filter(Boolean);

/** Leaves plain names as they are, and percent-encodes whatever could end a header or pass for a separator. */
const encode = (value: string): string =>
  value.toWellFormed().replace(/[^\x21-\x24\x26-\x2b\x2d-\x7e]+/gu, encodeURIComponent);

/** Lets a proxy ask whether to pass a request on. It takes any method, and any path below, since Envoy adds the original's. */
export function gatewayRoute(router: Router, { bearerCheck }: { bearerCheck: BearerCheck }): void {
  const verify: RequestHandler = async (req, res) => {
    const { headers } = req;
    res.locals.route = PATH;
    // Further down, the query is the original caller's. Here a misspelt requirement must not pass for none.
    const isOwn = req.path === PATH || req.path === `${PATH}/`;
    const query = parse(req.path === PATH ? gatewayParams : gatewayParams.loose(), isOwn ? readQuery(req) : {});
    const { claims, scope, client, user } = await bearerCheck.require(bearerToken(headers.authorization));
    const authorities = claims.authorities ?? [];

    if (!namesIn(query.audience, headers["x-required-audience"]).every((name) => claims.aud.includes(name))) {
      throw new ApiError("invalid_token", "The token is for another audience.");
    }
    const hasScope = namesIn(query.scope, headers["x-required-scope"]).every((name) => scope.includes(name));
    const hasRole = namesIn(query.role, headers["x-required-role"]).every((name) => authorities.includes(name));
    if (!hasScope || !hasRole)
      throw new ApiError("insufficient_scope", `The token lacks a required ${hasScope ? "role" : "scope"}.`);

    // Each is sent even when empty, so that the proxy overwrites one that the caller made up.
    res.writeHead(200, {
      "X-User-Id": encode(user?.id ?? ""),
      "X-Client-Id": encode(client.id),
      "X-Scope": scope.map(encode).join(" "),
      "X-Authorities": authorities.map(encode).join(","),
      "Cache-Control": "no-store",
      "Content-Length": 0,
    });
    res.end();
  };
  router.all(new RegExp(`^${PATH}(?:/|$)`), verify);
}

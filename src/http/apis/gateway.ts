import type { Request, RequestHandler, Router } from "express";
import { ApiError } from "../../base/errors.js";
import { only, parse, text } from "../../base/input/params.js";
import type { Clients } from "../../core/clients/clients.js";
import { IDENTITY_SCOPES } from "../../core/clients/trust.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import { onlyIdentifies } from "../../core/tokens/disclosure.js";
import { bearerToken } from "../guards/bearer-token.js";
import { readQuery } from "../plumbing/read-params.js";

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

type Requirements = Record<"scope" | "role" | "audience", string[]>;

/** Marks that a caller cannot remove: nginx asks in HTTP/1.0, and Traefik and Caddy name the original URI. */
function cannotBeEnvoy({ httpVersion, headers }: Request): boolean {
  return httpVersion === "1.0" || "x-forwarded-uri" in headers || "x-original-uri" in headers;
}

/** Envoy adds the caller's path and query to its prefix, so a query below this route is the caller's. */
function requiredByQuery(req: Request, clients: Clients): Requirements {
  if (req.path !== PATH && req.path !== `${PATH}/`) return { scope: [], role: [], audience: [] };
  // A misspelt requirement must not pass for none.
  const query = req.path === PATH ? parse(gatewayParams, readQuery(req)) : readQuery(req);
  const [scope, role, audience] = [namesIn(query.scope), namesIn(query.role), namesIn(query.audience)];
  if (req.path === PATH || cannotBeEnvoy(req)) return { scope, role, audience };
  // This is a caller's "/" or an operator's stray slash. To ignore the operator would open the API, so only
  // a scope that no client has is ignored.
  const known = [...IDENTITY_SCOPES, ...clients.all().flatMap(({ scopes }) => scopes)];
  return { scope: scope.filter((name) => known.includes(name)), role, audience };
}

/** Lets a proxy ask whether to pass a request on. It takes any method, and any path below. */
export function gatewayRoute(router: Router, deps: { bearerCheck: BearerCheck; clients: Clients }): void {
  const verify: RequestHandler = async (req, res) => {
    const { headers } = req;
    res.locals.route = PATH;
    const query = requiredByQuery(req, deps.clients);
    const bearer = await deps.bearerCheck.require(bearerToken(headers.authorization));
    const { claims, scope, client, user } = bearer;
    const authorities = (claims.authorities ?? []).filter((name) => user?.authorities.includes(name));

    const hasAudience = namesIn(query.audience, headers["x-required-audience"]).every((name) =>
      claims.aud.includes(name),
    );
    if (!hasAudience || onlyIdentifies(bearer))
      throw new ApiError("invalid_token", "The token is for another audience.");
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

import type { Request } from "express";
import { ApiError } from "../../base/errors.js";
import { only, parse, text } from "../../base/input/params.js";
import type { Clients } from "../../core/clients/clients.js";
import { IDENTITY_SCOPES } from "../../core/clients/trust.js";
import type { Bearer } from "../../core/tokens/bearer-check.js";
import { onlyIdentifies } from "../../core/tokens/disclosure.js";
import { admitToken, anyBearer } from "../guards/bearers.js";
import { DPOP_HEADER } from "../guards/dpop.js";
import type { Guard } from "../guards/guard.js";
import type { RequestHeader } from "../plumbing/headers.js";
import { readQuery } from "../plumbing/read-params.js";
import type { Answer } from "../table/answers.js";
import type { Input } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";
import { FORWARDED_HEADERS, forwardedTargets } from "./forwarded-request.js";

const PATH = "/gateway/verify";

const gatewayParams = only({
  scope: text(2048).optional().describe("Scopes that the token must all have, separated by spaces or commas."),
  role: text(2048).optional().describe("Roles that the user must all have, separated by spaces or commas."),
  audience: text(2048).optional().describe("APIs that the token must all be for, separated by spaces or commas."),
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

const requiredHeader = (name: string, parameter: string): RequestHeader => ({
  name,
  required: false,
  description: `Adds to \`${parameter}\`, for a proxy that cannot send a query.`,
});

/** The path that Envoy's caller asked for. With any other proxy, a lone slash is the operator's stray one. */
function subpathOf(req: Request): string {
  const subpath = req.path.slice(PATH.length);
  if (subpath === "/" && cannotBeEnvoy(req)) return "";
  // The docs end Envoy's prefix in this word.
  return subpath.replace(/^\/envoy(?=\/)/, "");
}

const proxiedBearer: Guard<Bearer> = {
  ...anyBearer,
  headers: [DPOP_HEADER, ...FORWARDED_HEADERS],
  admit(exchange, deps) {
    const targets = () => forwardedTargets(exchange.req, subpathOf(exchange.req));
    return admitToken(exchange, deps, (bearer) => bearer, targets);
  },
};

function requirements(clients: Clients): Input<Requirements> {
  return {
    schemas: [gatewayParams],
    headers: [
      requiredHeader("X-Required-Scope", "scope"),
      requiredHeader("X-Required-Role", "role"),
      requiredHeader("X-Required-Audience", "audience"),
    ],
    read({ req }) {
      const { scope, role, audience } = requiredByQuery(req, clients);
      return {
        scope: namesIn(scope, req.headers["x-required-scope"]),
        role: namesIn(role, req.headers["x-required-role"]),
        audience: namesIn(audience, req.headers["x-required-audience"]),
      };
    },
  };
}

const IDENTITY_HEADERS = {
  "X-User-Id": {
    description: "The user's id. Empty for a client's own token.",
    example: "0b6f1c9e-52a7-4d38-8e41-c7a90d3f2b65",
  },
  "X-Client-Id": { description: "The client that was given the token.", example: "app" },
  "X-Scope": { description: "The token's scopes, separated by spaces.", example: "read write" },
  "X-Authorities": { description: "The user's roles, separated by commas.", example: "ROLE_USER,ROLE_STAFF" },
};

/** Each is sent even when empty, so that the proxy overwrites one that the caller made up. */
const PASS: Answer<Record<keyof typeof IDENTITY_HEADERS, string>> = {
  statuses: { 200: { description: "The request may pass. There is no body.", headers: IDENTITY_HEADERS } },
  send: (res, headers) =>
    void res.writeHead(200, { ...headers, "Cache-Control": "no-store", "Content-Length": 0 }).end(),
};

export function gatewayRoutes({ clients }: { clients: Clients }): Route[] {
  return [
    route({
      methods: ["GET"],
      path: PATH,
      summary: "Check a token for a proxy",
      description:
        "A proxy asks here whether to pass a request on. Any method works, and so does any path below this one.",
      caller: proxiedBearer,
      input: requirements(clients),
      inputFirst: true,
      answer: PASS,
      errors: ["insufficient_scope"],
      otherMethods: "handled",
      takesSubpaths: true,
      handle({ caller, input: required }) {
        const { claims, scope, client, user } = caller;
        const authorities = (claims.authorities ?? []).filter((name) => user?.authorities.includes(name));

        const hasAudience = required.audience.every((name) => claims.aud.includes(name));
        if (!hasAudience || onlyIdentifies(caller))
          throw new ApiError("invalid_token", "The token is for another audience.");
        const hasScope = required.scope.every((name) => scope.includes(name));
        const hasRole = required.role.every((name) => authorities.includes(name));
        if (!hasScope || !hasRole)
          throw new ApiError("insufficient_scope", `The token lacks a required ${hasScope ? "role" : "scope"}.`);

        return {
          "X-User-Id": encode(user?.id ?? ""),
          "X-Client-Id": encode(client.id),
          "X-Scope": scope.map(encode).join(" "),
          "X-Authorities": authorities.map(encode).join(","),
        };
      },
    }),
  ];
}

import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { parse, text } from "../../base/input/params.js";
import { shape } from "../../base/shape.js";
import type { UserBearer } from "../../core/tokens/bearer-check.js";
import { covers, standardClaims } from "../../core/tokens/disclosure.js";
import { user } from "../guards/bearers.js";
import type { Guard } from "../guards/guard.js";
import { readQuery } from "../plumbing/read-params.js";
import { json } from "../table/answers.js";
import { type Route, route } from "../table/route.js";

const tokenParams = z.object({
  access_token: text(32_768)
    .optional()
    .describe("The access token, if it is not in the Authorization header. It is refused in a URL."),
});

const openIdUser: Guard<UserBearer> = {
  ...user,
  who: "anyone with a user's access token that has the scope `openid`, in the header or in the body",
  accepts: ["user", "none"],
  params: tokenParams,
  errors: [...user.errors, "insufficient_scope"],
  async admit(exchange, deps) {
    const { authorization } = exchange.req.headers;
    const { access_token } = parse(tokenParams, await exchange.params());
    // RFC 6750 §2 and RFC 9700 §4.3.2
    if ("access_token" in readQuery(exchange.req) || (access_token && authorization)) {
      throw new ApiError("invalid_request", "Send the access token once, in the Authorization header or in the body.");
    }
    const bearer = await (access_token === undefined
      ? user.admit(exchange, deps)
      : deps.bearerCheck.requireUser(access_token));
    if (!bearer.scope.includes("openid")) throw new ApiError("insufficient_scope", "The token lacks the scope openid.");
    return bearer;
  },
};

const USER_INFO = shape(
  "UserInfo",
  () =>
    z.object({
      sub: z.string().describe("The user's id."),
      guest: z.boolean().optional().describe("`true` while the user is a guest."),
      name: z.string().optional().describe("The nickname, or else the user name. Needs the scope `profile`."),
      nickname: z.string().optional().describe("Needs the scope `profile`."),
      preferred_username: z.string().optional().describe("The user name. Needs the scope `profile`."),
      picture: z.string().optional().describe("The avatar's URL. Needs the scope `profile`."),
      phone_number: z.string().optional().describe("Needs the scope `phone`."),
      phone_number_verified: z.boolean().optional().describe("True whenever there is a number."),
      roles: z.array(z.string()).readonly().optional().describe("Needs the scope `roles`."),
    }),
  { sub: "0b6f1c9e-52a7-4d38-8e41-c7a90d3f2b65", name: "Ann", nickname: "Ann", preferred_username: "ann" },
);

/** OpenID Connect Core §5.3. */
export function userinfoRoutes(): Route[] {
  return [
    route({
      methods: ["GET", "POST"],
      path: "/oauth/userinfo",
      summary: "Get the user's standard claims",
      caller: openIdUser,
      answer: json(USER_INFO, "The claims that the token's scopes cover. The scope `all` covers every one."),
      crossOrigin: true,
      handle({ caller }) {
        const roles = covers(caller.scope, "roles") && { roles: caller.user.authorities };
        return { ...standardClaims(caller.scope, caller.user), ...roles };
      },
    }),
  ];
}

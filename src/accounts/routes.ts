import type { Router } from "express";
import { z } from "zod";
import { isFirstParty } from "../clients/client.js";
import { allowOnly } from "../http/error-handler.js";
import { ApiError } from "../http/errors.js";
import { flag, parse } from "../http/params.js";
import { readParams } from "../http/read-params.js";
import { sendJson, sendNoContent } from "../http/respond.js";
import type { Sessions } from "../sessions/sessions.js";
import { type BearerCheck, bearerToken } from "../tokens/bearer-check.js";
import type { CustomClaims } from "../tokens/custom-claims.js";
import { userAsSeenBy } from "./disclosure.js";

const logoutParams = z.object({ all: flag.default(false) });

interface Dependencies {
  bearerCheck: BearerCheck;
  sessions: Sessions;
  customClaims: CustomClaims;
}

export function accountRoutes(router: Router, { bearerCheck, sessions, customClaims }: Dependencies): void {
  router
    .route("/user/me")
    .get(async (req, res) => {
      const { client, scope, ...bearer } = await bearerCheck.requireUser(bearerToken(req.headers.authorization));
      const user = userAsSeenBy(client, scope, bearer.user);
      sendJson(res, 200, {
        id: user.id,
        username: user.username ?? null,
        mobile: user.mobile ?? null,
        nickname: user.nickname ?? null,
        avatar: user.avatar ?? null,
        authorities: user.authorities,
        identities: user.identities.map(({ providerId, providerUserId, nickname }) => ({
          providerId,
          providerUserId,
          nickname: nickname ?? null,
        })),
        claims: await customClaims.of(client, scope, user),
      });
    })
    .all(allowOnly("GET"));

  router
    .route("/user/logout")
    .post(async (req, res) => {
      const { all } = parse(logoutParams, await readParams(req, res));
      const { session, client } = await bearerCheck.requireUser(bearerToken(req.headers.authorization));
      if (all && !isFirstParty(client)) {
        throw new ApiError("insufficient_scope", "Only a first-party client can log a user out everywhere.");
      }
      await (all ? sessions.endAllOf(session.userId, "logout") : sessions.end(session, "logout"));
      sendNoContent(res);
    })
    .all(allowOnly("POST"));
}

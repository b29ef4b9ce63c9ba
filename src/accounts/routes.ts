import type { Router } from "express";
import { z } from "zod";
import { allowOnly } from "../http/error-handler.js";
import { flag, parse } from "../http/params.js";
import { readParams } from "../http/read-params.js";
import { sendJson, sendNoContent } from "../http/respond.js";
import type { Sessions } from "../sessions/sessions.js";
import type { BearerCheck } from "../tokens/bearer-check.js";
import type { CustomClaims } from "../tokens/claims.js";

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
      const { user, client } = await bearerCheck.requireUser(req.headers.authorization);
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
        claims: customClaims.of(client, user),
      });
    })
    .all(allowOnly("GET"));

  router
    .route("/user/logout")
    .post(async (req, res) => {
      const { all } = parse(logoutParams, await readParams(req, res));
      const { session } = await bearerCheck.requireSession(req.headers.authorization);
      await (all ? sessions.endAllOf(session.userId, "logout") : sessions.end(session, "logout"));
      sendNoContent(res);
    })
    .all(allowOnly("POST"));
}

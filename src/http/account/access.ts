import type { RequestHandler, Router } from "express";
import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { flag, parse, text } from "../../base/input/params.js";
import type { Removals } from "../../core/account-changes/removals.js";
import type { Clients } from "../../core/clients/clients.js";
import { isConsentTo } from "../../core/oauth/consents.js";
import { devicesView } from "../../core/sessions/devices-view.js";
import type { Sessions } from "../../core/sessions/sessions.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import { bearerToken } from "../guards/bearer-token.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { readParams } from "../plumbing/read-params.js";
import { sendJson, sendNoContent } from "../plumbing/respond.js";

export const logoutParams = z.object({ all: flag.default(false) });
const devicePath = z.object({ id: text(256) });

interface Dependencies {
  bearerCheck: BearerCheck;
  sessions: Sessions;
  clients: Clients;
  removals: Removals;
}

/** Who has access to the account, and taking it away. */
export function accessRoutes(router: Router, { bearerCheck, sessions, clients, removals }: Dependencies): void {
  const logOut: RequestHandler = async (req, res) => {
    const { all } = parse(logoutParams, await readParams(req, res));
    const { authorization } = req.headers;
    const { session } = await (all
      ? bearerCheck.requireOwner(bearerToken(authorization))
      : bearerCheck.requireUser(bearerToken(authorization)));
    // This session goes last, so that after a failure its token still works for another try.
    if (all) await sessions.endAllOf(session.userId, "remote_sign_out", ({ id }) => id !== session.id);
    await sessions.end(session, "logout");
    sendNoContent(res);
  };

  const listDevices: RequestHandler = async (req, res) => {
    const { user, session } = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    sendJson(res, 200, devicesView(await sessions.activeOf(user.id), session.id));
  };

  const signOutDevice: RequestHandler = async (req, res) => {
    const { id } = parse(devicePath, req.params);
    const { user, session } = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    await sessions.end(await sessions.requireOf(user.id, id), id === session.id ? "logout" : "remote_sign_out");
    sendNoContent(res);
  };

  const listConsents: RequestHandler = async (req, res) => {
    const { user } = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    const standing = user.consents.filter((consent) => {
      const client = clients.find(consent.clientId);
      return !client || isConsentTo(client, consent);
    });
    const consents = standing.map(({ clientId, scope, grantedAt }) => ({
      clientId,
      name: clients.find(clientId)?.name ?? clientId,
      scope: scope.join(" "),
      grantedAt: isoTime(grantedAt),
    }));
    sendJson(res, 200, { consents });
  };

  const withdrawConsent: RequestHandler = async (req, res) => {
    const { user } = await bearerCheck.requireOwner(bearerToken(req.headers.authorization));
    await removals.withdrawConsent(user, String(req.params.clientId));
    sendNoContent(res);
  };

  router.route("/user/logout").post(logOut).all(allowOnly("POST"));
  router.route("/user/devices").get(listDevices).all(allowOnly("GET"));
  router.route("/user/devices/:id").delete(signOutDevice).all(allowOnly("DELETE"));
  router.route("/user/consents").get(listConsents).all(allowOnly("GET"));
  router.route("/user/consents/:clientId").delete(withdrawConsent).all(allowOnly("DELETE"));
}

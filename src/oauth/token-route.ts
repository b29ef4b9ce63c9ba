import type { Router } from "express";
import { z } from "zod";
import { GRANT_NAMES, type GrantName } from "../clients/client.js";
import { type Clients, requireGrant } from "../clients/clients.js";
import { allowOnly } from "../http/error-handler.js";
import { ApiError } from "../http/errors.js";
import { optionalDeviceId } from "../http/headers.js";
import { parse, text } from "../http/params.js";
import { readParams } from "../http/read-params.js";
import { sendJson } from "../http/respond.js";
import type { Grant } from "./grant.js";

const tokenParams = z.object({ grant_type: text(256) });

export function tokenRoute(router: Router, clients: Clients, grants: Record<GrantName, Grant>): void {
  router
    .route("/oauth/token")
    .post(async (req, res) => {
      const client = clients.authenticate(req.headers.authorization);
      const params = await readParams(req, res);
      const { grant_type } = parse(tokenParams, params);
      const name = GRANT_NAMES.find((known) => known === grant_type);
      if (!name) throw new ApiError("unsupported_grant_type", `grant_type must be one of: ${GRANT_NAMES.join(", ")}.`);
      requireGrant(client, name);
      sendJson(res, 200, await grants[name]({ client, params, deviceId: optionalDeviceId(req) }));
    })
    .all(allowOnly("POST"));
}

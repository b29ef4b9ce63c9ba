import type { Router } from "express";
import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { parse, text } from "../../base/input/params.js";
import { requireGrant } from "../../core/clients/clients.js";
import type { TokenGrants } from "../../core/oauth/grant.js";
import type { ClientCheck } from "../guards/client-check.js";
import { readClientRequest } from "../guards/client-request.js";
import type { AddressReader } from "../plumbing/address.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { optionalDeviceId } from "../plumbing/headers.js";
import { sendJson } from "../plumbing/respond.js";

export const tokenParams = z.object({ grant_type: text(256) });

interface Dependencies {
  clientCheck: ClientCheck;
  grants: TokenGrants;
  addressOf: AddressReader;
}

export function tokenRoute(router: Router, { clientCheck, grants, addressOf }: Dependencies): void {
  const names = Object.keys(grants) as (keyof TokenGrants)[];
  router
    .route("/oauth/token")
    .post(async (req, res) => {
      const { client, params } = await readClientRequest(clientCheck, req, res);
      const { grant_type } = parse(tokenParams, params);
      const name = names.find((known) => known === grant_type);
      if (!name) throw new ApiError("unsupported_grant_type", `grant_type must be one of: ${names.join(", ")}.`);
      requireGrant(client, name);
      const request = {
        client,
        params,
        deviceId: optionalDeviceId(req),
        address: () => addressOf(req),
        requestId: res.locals.requestId,
      };
      const answer = await grants[name](request);
      // RFC 6749 §5.1
      res.setHeader("Pragma", "no-cache");
      sendJson(res, 200, answer);
    })
    .all(allowOnly("POST"));
}

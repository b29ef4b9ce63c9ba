import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { parse, text } from "../../base/input/params.js";
import { requireGrant } from "../../core/clients/clients.js";
import type { TokenGrants } from "../../core/oauth/grant.js";
import { GRANT_PARAMS } from "../../core/oauth/grants/index.js";
import { requireKeyIfDemanded } from "../../core/tokens/key-binding.js";
import { TOKENS, type TokenAnswer } from "../../core/tokens/token-answers.js";
import { oauthClient } from "../guards/clients.js";
import { DPOP_ERRORS, DPOP_HEADER, type KeyCheck } from "../guards/dpop.js";
import type { AddressReader } from "../plumbing/address.js";
import { DEVICE_ID_HEADER, optionalDeviceId } from "../plumbing/headers.js";
import { sendJson } from "../plumbing/respond.js";
import { type Answer, json } from "../table/answers.js";
import { passedOn } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const tokenParams = z.object({
  grant_type: text(256).describe("Which grant this is. It must be among the client's `grants`."),
});

const UNCACHED_TOKENS: Answer<TokenAnswer> = {
  ...json(TOKENS, "The tokens."),
  send(res, tokens) {
    // RFC 6749 §5.1
    res.setHeader("Pragma", "no-cache");
    sendJson(res, 200, tokens);
  },
};

interface Dependencies {
  grants: TokenGrants;
  keyCheck: KeyCheck;
  addressOf: AddressReader;
}

export function tokenRoutes({ grants, keyCheck, addressOf }: Dependencies): Route[] {
  const names = Object.keys(grants) as (keyof TokenGrants)[];
  return [
    route({
      methods: ["POST"],
      path: "/oauth/token",
      summary: "Get tokens by a grant",
      example: { grant_type: "refresh_token", refresh_token: "from a login" },
      description: "An app refreshes its tokens here, a site redeems its code, and a service gets a token of its own.",
      caller: oauthClient,
      input: {
        ...passedOn(tokenParams),
        variants: { by: "grant_type", schemas: GRANT_PARAMS },
        headers: [{ ...DEVICE_ID_HEADER, required: false }, DPOP_HEADER],
      },
      answer: UNCACHED_TOKENS,
      errors: [
        "unsupported_grant_type",
        "unauthorized_client",
        "invalid_grant",
        "invalid_scope",
        "invalid_guest_token",
        "device_id_required",
        "provider_unavailable",
        ...DPOP_ERRORS,
      ],
      crossOrigin: true,
      async handle({ caller: client, input: params, req, res }) {
        const { grant_type } = parse(tokenParams, params);
        const name = names.find((known) => known === grant_type);
        if (!name) throw new ApiError("unsupported_grant_type", `grant_type must be one of: ${names.join(", ")}.`);
        requireGrant(client, name);
        const thumbprint = await keyCheck.keyFor(client, { req, res });
        requireKeyIfDemanded(client, thumbprint);
        return grants[name]({
          client,
          params,
          deviceId: optionalDeviceId(req),
          thumbprint,
          proveKey: () => keyCheck.keyOf({ req, res }),
          address: () => addressOf(req),
          requestId: res.locals.requestId,
        });
      },
    }),
  ];
}

import { z } from "zod";
import type { ErrorCode } from "../../base/error-codes.js";
import { FIELDS } from "../../base/input/param-fields.js";
import { parse, text } from "../../base/input/params.js";
import { displayText } from "../../base/text.js";
import { userScope } from "../../core/clients/scopes.js";
import { guestParams } from "../../core/guests/guest-tokens.js";
import type { OpenAppSession } from "../../core/login/app-sessions.js";
import { ATTEMPT_ERRORS, type Finish, resultOf } from "../../core/login/attempts.js";
import type { WayName } from "../../core/login/strategies/index.js";
import { type ProveKey, requireKeyIfDemanded } from "../../core/tokens/key-binding.js";
import { TOKENS, type TokenAnswer } from "../../core/tokens/token-answers.js";
import { app } from "../guards/apps.js";
import type { KeyCheck } from "../guards/dpop.js";
import type { AddressReader, IpReader } from "../plumbing/address.js";
import type { Authenticate } from "../plumbing/passport.js";
import { json } from "../table/answers.js";
import { fromParamsBy } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const sessionParams = z.object({
  scope: FIELDS.scope,
  deviceName: text(1024).optional().describe("What the user's list of devices calls this one."),
});

export interface LoginDependencies {
  authenticate: Authenticate;
  keyCheck: KeyCheck;
  openAppSession: OpenAppSession;
  addressOf: AddressReader;
  ipOf: IpReader;
}

interface Login extends Pick<Route, "methods" | "path" | "summary" | "description" | "example" | "givesWay"> {
  /** The strategy that proves the user. */
  way: WayName;
  /** What that strategy validates. */
  params: z.ZodType[];
  /** What it refuses with, beyond what every attempt can. */
  errors: ErrorCode[];
}

/** A route on which an app runs one strategy, and gets tokens. */
export function loginRoute(
  { authenticate, keyCheck, openAppSession, addressOf, ipOf }: LoginDependencies,
  { way, params: schemas, errors, ...declared }: Login,
): Route {
  const takesGuest = way !== "guest";
  return route({
    ...declared,
    caller: app,
    input: fromParamsBy([...schemas, ...(takesGuest ? [guestParams] : []), sessionParams], (params) => ({
      params,
      asked: parse(sessionParams, params),
    })),
    answer: json(TOKENS, "The user is logged in on this device."),
    errors: [
      ...ATTEMPT_ERRORS,
      "invalid_scope",
      "identity_taken",
      "provider_unavailable",
      ...(takesGuest ? (["invalid_guest_token"] as const) : []),
      ...errors,
    ],
    crossOrigin: true,
    hasEffects: true,
    async handle({ caller: { client, device }, input: { params, asked }, req, res }) {
      requireKeyIfDemanded(client, device.thumbprint);
      const scope = userScope(asked.scope, client);
      const deviceName = displayText(asked.deviceName ?? "", 128);
      const readIp = (): string | undefined => ipOf(req);
      const proveKey: ProveKey = () => keyCheck.keyOf({ req, res });
      const { requestId } = res.locals;
      const request = { client, device, address: addressOf(req), readIp, requestId, params, proveKey };
      const finish: Finish<TokenAnswer> = (proven, noteNow) =>
        openAppSession({ client, device, deviceName, address: request.address, scope }, proven, noteNow);
      return resultOf(await authenticate(way, { req, res }, request, finish));
    },
  });
}

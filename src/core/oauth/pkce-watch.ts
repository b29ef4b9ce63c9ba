import { BoundedMap } from "../../base/bounded-map.js";
import { type Clock, DAY } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { AuthorizationRequest } from "./authorization-request.js";
import { mayBeImpersonated } from "./authorizer.js";

/** Tells the operator, once a day for each client, of an app whose codes another app could take and redeem. */
export function pkceWatch({ clock, log }: { clock: Clock; log: Log }): (request: AuthorizationRequest) => void {
  const warnedAt = new BoundedMap<string, number>(1000);
  return (request) => {
    const { client, responseType, codeChallenge } = request;
    if (responseType !== "code" || codeChallenge !== undefined || !mayBeImpersonated(request)) return;
    const last = warnedAt.get(client.id);
    if (last !== undefined && clock() - last < DAY) return;
    warnedAt.set(client.id, clock());
    log.warn(
      { clientId: client.id },
      "An app asked for a code without PKCE. Another app on the device could take that code: send code_challenge.",
    );
  };
}

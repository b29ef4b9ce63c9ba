import { finished } from "node:stream";
import type { RequestHandler, Router } from "express";
import { SECOND } from "../../base/clock.js";
import { ApiError, rateLimited } from "../../base/errors.js";
import type { RevocationFeed } from "../../core/tokens/revocation-feed.js";
import type { ClientCheck } from "../guards/client-check.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { EventStream } from "./event-stream.js";

const MAX_FOLLOWERS = 1000;

interface Dependencies {
  clientCheck: ClientCheck;
  revocationFeed: RevocationFeed;
}

export function revocationRoutes(router: Router, { clientCheck, revocationFeed }: Dependencies): void {
  const follow: RequestHandler = async (req, res) => {
    const { headers } = req;
    if (!clientCheck.authenticate(req).introspect) {
      throw new ApiError("insufficient_scope", "Following revocations needs a client with introspect: true.");
    }
    // Once the stream has begun, it is too late for a 503.
    await revocationFeed.requireStore();
    if (revocationFeed.size >= MAX_FOLLOWERS)
      throw rateLimited(`This node has ${MAX_FOLLOWERS} followers.`, 5 * SECOND);
    const stream = new EventStream(res, () => clientCheck.stillProven(req)?.introspect === true);
    // Also calls back for a connection that has closed already.
    finished(res, () => revocationFeed.unfollow(stream));
    // An id that cannot be read costs only a longer backlog.
    await revocationFeed.follow(stream, Number(/^\d{1,15}$/.exec(String(headers["last-event-id"]))?.[0] ?? 0));
  };

  router.route("/oauth/revocations").head(allowOnly("GET")).get(follow).all(allowOnly("GET"));
}

import { finished } from "node:stream";
import { SECOND } from "../../base/clock.js";
import { ApiError, rateLimited } from "../../base/errors.js";
import type { RevocationFeed } from "../../core/tokens/revocation-feed.js";
import { client } from "../guards/clients.js";
import type { Guard } from "../guards/guard.js";
import { writtenByHandler } from "../table/answers.js";
import type { Input } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";
import { EventStream } from "./event-stream.js";

const MAX_FOLLOWERS = 1000;

/** A stream outlasts its request, so the guard gives a way to ask again. */
const introspector: Guard<{ isStillAllowed(): boolean }> = {
  ...client,
  who: "a client with `introspect: true`, with its id and secret",
  errors: [...client.errors, "insufficient_scope"],
  admit({ req }, { clientCheck }) {
    if (!clientCheck.authenticate(req).introspect) {
      throw new ApiError("insufficient_scope", "Following revocations needs a client with introspect: true.");
    }
    return { isStillAllowed: () => clientCheck.stillProven(req)?.introspect === true };
  },
};

/** An id that cannot be read costs only a longer backlog. */
const lastEventId: Input<number> = {
  schemas: [],
  headers: [
    { name: "Last-Event-ID", required: false, description: "The `id` of the last heartbeat, to go on from there." },
  ],
  read: ({ req }) => Number(/^\d{1,15}$/.exec(String(req.headers["last-event-id"]))?.[0] ?? 0),
};

const STREAM = writtenByHandler({
  200: {
    description: [
      "Server-sent events, on a connection that stays open. Each event's data is JSON.",
      "`revoked` names a session (`sid`), a token (`jti`) or a removed client (`client_id`, with the time `at`).",
      "Its `until` is when every token that it covers has expired, in seconds since 1970.",
      "`keys` has the public keys, as `/.well-known/jwks.json` does. `heartbeat` says that nothing is missing so far.",
    ].join(" "),
    content: {
      "text/event-stream":
        'event: revoked\ndata: {"sid":"e2a41d77-6c0b-4f95-a3d8-19b5c8e07f42","until":1803888960}\n\nid: 1803888000000\nevent: heartbeat\ndata: {}\n\n',
    },
  },
});

export function revocationRoutes({ revocationFeed }: { revocationFeed: RevocationFeed }): Route[] {
  return [
    route({
      methods: ["GET"],
      path: "/oauth/revocations",
      summary: "Be told of revoked tokens",
      description: "An API that checks tokens by itself listens here, so that it refuses a token soon after a logout.",
      caller: introspector,
      input: lastEventId,
      answer: STREAM,
      errors: ["temporarily_unavailable"],
      hasEffects: true,
      async handle({ caller, input: cursor, res }) {
        // Once the stream has begun, it is too late for a 503.
        await revocationFeed.requireStore();
        if (revocationFeed.size >= MAX_FOLLOWERS)
          throw rateLimited(`This node has ${MAX_FOLLOWERS} followers.`, 5 * SECOND);
        const stream = new EventStream(res, caller.isStillAllowed);
        // Also calls back for a connection that has closed already.
        finished(res, () => revocationFeed.unfollow(stream));
        await revocationFeed.follow(stream, cursor);
      },
    }),
  ];
}

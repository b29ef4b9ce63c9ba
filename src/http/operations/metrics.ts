import { ApiError } from "../../base/errors.js";
import { sameSecret } from "../../base/secrets.js";
import type { Metrics } from "../../core/events/metrics.js";
import { bearerToken } from "../guards/bearer-token.js";
import { admin } from "../guards/bearers.js";
import { anyone, type Guard } from "../guards/guard.js";
import { content } from "../table/answers.js";
import { type Route, route } from "../table/route.js";

const OWNER = "metrics token";

function metricsReader(metricsToken: string | undefined): Guard<void> {
  return {
    who: `anyone with the setting \`metrics.token\` as their bearer token, or ${admin.who}`,
    accepts: ["admin", "metricsToken"],
    errors: [...admin.errors, "rate_limited"],
    async admit(exchange, deps) {
      const { secretGuesses, addressOf } = deps;
      const { req } = exchange;
      const token = bearerToken(req.headers.authorization);
      secretGuesses.requireNoGuesser(OWNER, () => addressOf(req));
      if (metricsToken !== undefined && sameSecret(token, metricsToken)) return;
      try {
        await admin.admit(exchange, deps);
      } catch (error) {
        if (error instanceof ApiError && error.code === "invalid_token")
          secretGuesses.noteWrong(OWNER, addressOf(req), token);
        throw error;
      }
    },
  };
}

export function metricsRoutes(
  settings: { token?: string; public: boolean },
  { metrics }: { metrics: Metrics },
): Route[] {
  return [
    route({
      methods: ["GET"],
      path: "/metrics",
      summary: "Get the Prometheus metrics",
      caller: settings.public ? anyone : metricsReader(settings.token),
      answer: content(metrics.registry.contentType, {
        description: "This node's metrics, in Prometheus's text format.",
        example: '# TYPE menshen_sessions_ended_total counter\nmenshen_sessions_ended_total{reason="logout"} 3\n',
      }),
      handle: () => metrics.scrape(),
    }),
  ];
}

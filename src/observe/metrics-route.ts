import type { RequestHandler, Router } from "express";
import { requireAdmin } from "../admin/guard.js";
import { allowOnly } from "../http/error-handler.js";
import { send } from "../http/respond.js";
import { sameSecret } from "../support/secrets.js";
import { type BearerCheck, bearerToken } from "../tokens/bearer-check.js";
import type { Metrics } from "./metrics.js";

export function metricsRoute(
  router: Router,
  settings: { token?: string; public: boolean },
  { metrics, bearerCheck }: { metrics: Metrics; bearerCheck: BearerCheck },
): void {
  const scrape: RequestHandler = async ({ headers: { authorization } }, res) => {
    const hasToken = (): boolean =>
      settings.token !== undefined && sameSecret(bearerToken(authorization), settings.token);
    if (!settings.public && !hasToken()) await requireAdmin(bearerCheck, authorization);
    send(res, 200, metrics.registry.contentType, await metrics.scrape());
  };
  router.route("/metrics").get(scrape).all(allowOnly("GET"));
}

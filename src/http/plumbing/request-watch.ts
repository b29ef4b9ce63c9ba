import { randomUUID } from "node:crypto";
import type { RequestHandler } from "express";
import type { Log } from "../../base/log.js";
import type { Metrics } from "../../core/events/metrics.js";

/** Names, times and logs each request. It logs the route's pattern and never the URL, whose query may hold a secret. */
export function requestWatch(log: Log, { requests }: Pick<Metrics, "requests">): RequestHandler {
  return (req, res, next) => {
    const startedAt = performance.now();
    const given = req.headers["x-request-id"];
    const requestId = typeof given === "string" && /^[\w.:=-]{8,128}$/.test(given) ? given : randomUUID();
    res.locals.requestId = requestId;
    res.setHeader("X-Request-Id", requestId);
    res.on("finish", () => {
      const path: unknown = req.route?.path;
      const route = typeof path === "string" ? path : (res.locals.route ?? "other");
      const [status, ms] = [res.statusCode, performance.now() - startedAt];
      requests.observe({ route, status }, ms / 1000);
      log.info(
        { requestId, method: req.method, route, status, error: res.locals.error, ms: Math.round(ms) },
        "request",
      );
    });
    next();
  };
}

import type { RequestHandler } from "express";
import type { Log } from "../support/log.js";

/** Logs the route's pattern and never the URL, whose query may hold a password, a code or a phone number. */
export function requestLog(log: Log): RequestHandler {
  return (req, res, next) => {
    const startedAt = performance.now();
    res.on("finish", () => {
      const route: unknown = req.route?.path;
      const ms = Math.round(performance.now() - startedAt);
      log.info({ method: req.method, route, status: res.statusCode, error: res.locals.error, ms }, "request");
    });
    next();
  };
}

import type { RequestListener } from "node:http";
import express from "express";
import { SECOND } from "../base/clock.js";
import { ApiError } from "../base/errors.js";
import { createLog } from "../base/log.js";
import { errorHandler } from "../http/plumbing/error-handler.js";

/** A usual start is over well before this. One that converts a large database takes minutes. */
const PATIENCE_MS = 10 * SECOND;

/** Holds the requests that arrive during the start. If that takes long it refuses them, so that they cannot pile up. */
export class EarlyRequests {
  private readonly waiting: Parameters<RequestListener>[] = [];
  private readonly timer = setTimeout(() => this.handOver(refusing()), PATIENCE_MS).unref();
  private listener: RequestListener | undefined;

  readonly handle: RequestListener = (req, res) => {
    if (this.listener) this.listener(req, res);
    else this.waiting.push([req, res]);
  };

  handOver(listener: RequestListener): void {
    clearTimeout(this.timer);
    this.listener = listener;
    for (const [req, res] of this.waiting.splice(0)) listener(req, res);
  }
}

function refusing(): RequestListener {
  const starting = new ApiError("temporarily_unavailable", "The server is starting. Keep your tokens and try again.", {
    headers: { "Retry-After": "10" },
  });
  return express()
    .disable("x-powered-by")
    .use((_req, _res, next) => next(starting))
    .use(errorHandler(createLog("silent")));
}

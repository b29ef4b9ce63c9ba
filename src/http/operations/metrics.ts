import type { Request, RequestHandler, Router } from "express";
import { ApiError } from "../../base/errors.js";
import { sameSecret } from "../../base/secrets.js";
import type { SecretGuesses } from "../../core/clients/secret-guesses.js";
import type { Metrics } from "../../core/events/metrics.js";
import type { BearerCheck } from "../../core/tokens/bearer-check.js";
import { requireAdmin } from "../guards/admin.js";
import { bearerToken } from "../guards/bearer-token.js";
import type { AddressReader } from "../plumbing/address.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { send } from "../plumbing/respond.js";

const OWNER = "metrics token";

interface Dependencies {
  metrics: Metrics;
  bearerCheck: BearerCheck;
  secretGuesses: SecretGuesses;
  addressOf: AddressReader;
}

export function metricsRoute(
  router: Router,
  settings: { token?: string; public: boolean },
  { metrics, bearerCheck, secretGuesses, addressOf }: Dependencies,
): void {
  async function requireReader(req: Request): Promise<void> {
    const token = bearerToken(req.headers.authorization);
    secretGuesses.requireNoGuesser(OWNER, () => addressOf(req));
    if (settings.token !== undefined && sameSecret(token, settings.token)) return;
    try {
      await requireAdmin(bearerCheck, req.headers.authorization);
    } catch (error) {
      if (error instanceof ApiError && error.code === "invalid_token")
        secretGuesses.noteWrong(OWNER, addressOf(req), token);
      throw error;
    }
  }

  const scrape: RequestHandler = async (req, res) => {
    if (!settings.public) await requireReader(req);
    send(res, 200, metrics.registry.contentType, await metrics.scrape());
  };
  router.route("/metrics").get(scrape).all(allowOnly("GET"));
}

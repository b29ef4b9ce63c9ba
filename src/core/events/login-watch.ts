import { ApiError } from "../../base/errors.js";
import type { Audit } from "./audit.js";
import type { Metrics } from "./metrics.js";

export interface WatchedLogin {
  method: string;
  clientId: string;
  address: string;
  requestId: string | undefined;
}

/** Refusals that say something about a person, or about someone who poses as one. */
const AUDITED = new Set([
  "invalid_credentials",
  "invalid_sms_code",
  "invalid_image_code",
  "invalid_sign_up_token",
  "account_disabled",
]);

/** Runs a login, and counts and records how it ends. */
export type LoginWatch = <Result extends { userId: string }>(
  login: WatchedLogin,
  work: () => Promise<Result>,
) => Promise<Result>;

export function loginWatch({ audit, metrics }: { audit: Audit; metrics: Pick<Metrics, "logins"> }): LoginWatch {
  return async ({ method, ...caller }, work) => {
    try {
      const result = await work();
      metrics.logins.inc({ method, result: "success" });
      audit.record({ type: "login", userId: result.userId, ...caller, detail: method });
      return result;
    } catch (error) {
      const refusal = error instanceof ApiError ? error : undefined;
      const code = refusal?.code ?? "server_error";
      metrics.logins.inc({ method, result: code });
      if (AUDITED.has(code))
        audit.recordRepeatable({
          type: "login_failed",
          userId: refusal?.details.userId,
          ...caller,
          detail: method,
          error: code,
        });
      throw error;
    }
  };
}

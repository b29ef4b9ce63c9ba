import type { ErrorRequestHandler, RequestHandler, Response } from "express";
import { ApiError } from "../../base/errors.js";
import { chooseLanguage } from "../../base/language.js";
import { describeError, type Log, scrub } from "../../base/log.js";
import { sendJson } from "./respond.js";

function toApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  const { name, stack, status = 500 } = Object(error) as Partial<Error & { status: number }>;
  // The router throws this for a path that it cannot decode.
  if (name === "URIError") return new ApiError("invalid_request", "The URL is not properly percent-encoded.");
  // Express's file server throws these, for a range or a condition that cannot be met.
  if (status === 412 || status === 416)
    return new ApiError("invalid_request", "A header of the request cannot be met.");
  const diagnosis = stack ? scrub(stack) : describeError(error);
  return new ApiError("server_error", "The server met an unexpected fault.", { diagnosis });
}

/** Turns anything thrown into the refusal that the caller sees, and logs what only the operator should. */
export function reportError(thrown: unknown, { locals }: Response, log: Log): ApiError {
  const error = toApiError(thrown);
  const { diagnosis } = error.details;
  if (diagnosis)
    log[error.status >= 500 ? "error" : "warn"]({ requestId: locals.requestId, error: error.code }, diagnosis);
  locals.error = error.code;
  return error;
}

export function errorHandler(log: Log): ErrorRequestHandler {
  return (thrown, req, res, _next) => {
    const error = reportError(thrown, res, log);
    if (res.headersSent) return void res.destroy();

    // RFC 6750 §3
    if (error.code === "invalid_token" || error.code === "insufficient_scope") {
      res.set("WWW-Authenticate", `Bearer realm="menshen", error="${error.code}"`);
    }
    res.set(error.details.headers ?? {});
    sendJson(res, error.status, {
      error: error.code,
      error_description: error.message,
      content: error.content[chooseLanguage(req.headers["accept-language"])],
      ...error.details.fields,
    });
  };
}

export const notFound: RequestHandler = () => {
  throw new ApiError("not_found", "There is no such route.");
};

import { ApiError } from "../../base/errors.js";
import { credentialsOf } from "../plumbing/headers.js";

export function bearerToken(header: string | undefined): string {
  const token = credentialsOf("bearer", header);
  if (token !== undefined) return token;
  // RFC 6750 §3.1: the challenge names no error when no token was sent.
  const headers = { "WWW-Authenticate": 'Bearer realm="menshen"' };
  throw new ApiError("invalid_token", "Send the access token as Authorization: Bearer.", { headers });
}

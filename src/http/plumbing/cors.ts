import type { RequestHandler } from "express";

const OWN_HEADERS = "Authorization, Content-Type, Accept-Language, deviceId, signUpToken, DPoP";

/** Libraries and tracers add headers of their own, and a browser sends nothing if one of them is not allowed. */
function preflightAnswer(askedHeaders: string | undefined): Record<string, string> {
  return {
    "Access-Control-Allow-Methods": "GET, POST, PUT, PATCH, DELETE",
    "Access-Control-Allow-Headers": askedHeaders ? `${OWN_HEADERS}, ${askedHeaders}` : OWN_HEADERS,
    "Access-Control-Max-Age": "7200",
    Vary: "Origin, Access-Control-Request-Headers",
  };
}

/** Lets pages on known origins call the API. Cookies are never allowed: no such route reads one. */
export function cors({
  covers,
  allows,
}: {
  covers(path: string): boolean;
  allows(origin: string): boolean;
}): RequestHandler {
  return (req, res, next) => {
    const { origin } = req.headers;
    if (origin === undefined || !covers(req.path)) return next();
    const allowed = allows(origin);
    if (allowed) {
      res.setHeader("Access-Control-Allow-Origin", origin);
      res.setHeader("Access-Control-Expose-Headers", "Retry-After, WWW-Authenticate, DPoP-Nonce");
    }
    res.setHeader("Vary", "Origin");
    if (req.method !== "OPTIONS" || !req.headers["access-control-request-method"]) return next();
    res.writeHead(204, allowed ? preflightAnswer(req.headers["access-control-request-headers"]) : {}).end();
  };
}

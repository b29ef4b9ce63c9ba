"""An API that reads a custom claim from Menshen's tokens."""

import json
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt

ISSUER = os.environ["ISSUER"]
keys = jwt.PyJWKClient(f"{ISSUER}/.well-known/jwks.json")


def verify(token: str) -> dict[str, object]:
    # The audience is what keeps ID tokens and other APIs' tokens out.
    key = keys.get_signing_key_from_jwt(token)
    claims = jwt.decode(token, key, algorithms=["ES256", "RS256"], audience="api", issuer=ISSUER, leeway=5)
    # A token that is bound to a key must not work without a proof, and this API checks none.
    if "cnf" in claims:
        raise jwt.InvalidTokenError("The token is bound to a key.")
    return claims


class Orders(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        if self.path != "/orders":
            return self.send_error(404)
        scheme, _, token = self.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return self.send_error(401)
        try:
            claims = verify(token)
        except (jwt.PyJWKClientConnectionError, jwt.PyJWKSetError, json.JSONDecodeError, OSError):
            # The keys could not be had. Not a 401, which would tell the app that its token is bad.
            return self.send_error(503)
        except jwt.PyJWTError:
            return self.send_error(401)
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps({"sub": claims["sub"], "company": claims.get("company")}).encode())


ThreadingHTTPServer(("127.0.0.1", int(os.environ["PORT"])), Orders).serve_forever()

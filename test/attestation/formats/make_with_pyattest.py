"""Answers each line of JSON on standard input with an attestation that pyattest made."""

import base64
import json
import sys
import time
from importlib.resources import files

from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from pyattest.testutils.factories.attestation import apple, google

# pyattest departs from Google in two ways: it signs ES256 on the wrong curve, and leaves the time out.
google.ec.SECP256K1 = google.ec.SECP256R1
sign = google.jws.sign


def sign_with_time(payload, *args, **options):
    payload["requestDetails"]["timestampMillis"] = str(int(time.time() * 1000))
    return sign(payload, *args, **options)


google.jws.sign = sign_with_time


def text(data):
    return base64.b64encode(data).decode()


def app_attest(client_data, app_id, aaguid, **faults):
    attestation, _ = apple.get(app_id, client_data.encode(), aaguid.encode(), **faults)
    return text(attestation)


def apple_root():
    return (files("pyattest.testutils") / "fixtures" / "root_cert.pem").read_text()


def play_integrity(nonce, package, app, device):
    token, public_key, secret = google.get_play_integrity_api_attestation(package, bytes.fromhex(nonce), app, device)
    verification_key = public_key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
    return {"token": token.decode(), "keys": {"decryptionKey": text(secret), "verificationKey": text(verification_key)}}


MAKERS = {maker.__name__: maker for maker in (app_attest, apple_root, play_integrity)}

for line in sys.stdin:
    name, arguments = json.loads(line)
    print(json.dumps(MAKERS[name](**arguments)), flush=True)

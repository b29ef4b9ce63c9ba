import { generateKeyPairSync, hash, randomBytes, X509Certificate } from "node:crypto";
import { encode } from "cborg";
import express from "express";
import { CompactEncrypt, CompactSign, jwtVerify } from "jose";
import { issue } from "#dist/sandbox/stand-ins/certificates.js";
import * as der from "#dist/sandbox/stand-ins/der.js";
import { ok, outcome } from "./device.js";
import { appClient } from "./server.js";

export const sha256 = (...parts) => hash("sha256", Buffer.concat(parts.map((part) => Buffer.from(part))), "buffer");
export const base64 = (bytes) => Buffer.from(bytes).toString("base64");
export const pemOf = ({ chain }) => new X509Certificate(chain[0]).toString();
export const attestingClient = (id, attestation) => appClient(id, { dpop: "optional", attestation });

const nonces = new WeakMap();

/** Attests a new device with what `make` gives. The verdict is "passes", the cause of a 400, or any other outcome. */
export async function verdictOn(server, format, make, client = "app") {
  const device = server.keyedDevice({ client });
  // Any device may use the server's nonce, which spares each one a request.
  device.nonce = nonces.get(server);
  const { challenge } = await ok(device.post("/code/challenge"));
  nonces.set(server, device.nonce);
  const clientData = `${challenge}.${device.key.thumbprint}`;
  const attestation = await make({ challenge, key: device.key, clientData, clientDataHash: sha256(clientData) });
  const answer = await device.postJson("/device/attestation", { challenge, format, attestation });
  if (answer.status === 200) return "passes";
  return outcome(answer) === "400 invalid_attestation" ? answer.body.error_description : outcome(answer);
}

/** Stands in for Apple and its phones, under a root of its own. */
export class IPhones {
  static APP_ID = "A1B2C3D4E5.com.example.menshen";

  root = issue({ name: "Test App Attestation Root", isCa: true });
  ca = issue({ name: "Test App Attestation CA", isCa: true }, this.root);
  settings = { apple: { appIds: ["Z9Y8X7W6V5.com.example.other", IPhones.APP_ID] }, roots: [pemOf(this.root)] };

  /** An attestation object, before it is encoded. */
  object(clientDataHash, changes = {}) {
    const { publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const point = publicKey.export({ type: "spki", format: "der" }).subarray(-65);
    const { appId = IPhones.APP_ID, counter = 0, aaguid = "appattest\0\0\0\0\0\0\0", keyId = sha256(point) } = changes;
    const coseKey = [
      [1, 2],
      [3, -7],
      [-1, 1],
      [-2, point.subarray(1, 33)],
      [-3, point.subarray(33)],
    ];
    const whole = Buffer.concat([
      sha256(appId),
      Buffer.of(0x40, 0, 0, 0, counter),
      Buffer.from(aaguid),
      Buffer.of(0, keyId.length),
      keyId,
      encode(new Map(coseKey)),
    ]);
    const authData = changes.editAuthData?.(whole) ?? whole;
    const nonce = der.sequence(der.explicit(1, der.octets(sha256(authData, clientDataHash))));
    const fields = { name: "key", publicKey, extensions: [["1.2.840.113635.100.8.2", nonce]], ...changes.leaf };
    const x5c = issue(fields, changes.ca ?? this.ca).chain.slice(0, -1);
    return { fmt: "apple-appattest", attStmt: { x5c, receipt: Buffer.alloc(0) }, authData };
  }

  attest(clientDataHash, changes) {
    return base64(encode(this.object(clientDataHash, changes)));
  }
}

/** Stands in for Google Play: it makes both kinds of token, and its router opens the standard ones. */
export class Play {
  static APP = { package: "com.example.menshen", fingerprints: [sha256("signer").toString("hex")] };

  decryptionKey = randomBytes(32);
  signer = generateKeyPairSync("ec", { namedCurve: "P-256" });
  keys = {
    decryptionKey: base64(this.decryptionKey),
    verificationKey: base64(this.signer.publicKey.export({ type: "spki", format: "der" })),
  };
  standardTokens = new Map();
  accessTokens = new Set();

  /** `changes` go on top of each part. */
  verdict(now, { request, app, device }) {
    return {
      requestDetails: { requestPackageName: Play.APP.package, timestampMillis: String(now), ...request },
      appIntegrity: {
        appRecognitionVerdict: "PLAY_RECOGNIZED",
        packageName: Play.APP.package,
        certificateSha256Digest: [sha256("signer").toString("base64url")],
        ...app,
      },
      deviceIntegrity: { deviceRecognitionVerdict: ["MEETS_BASIC_INTEGRITY", "MEETS_DEVICE_INTEGRITY"], ...device },
    };
  }

  async classic(verdict, { signingKey = this.signer.privateKey, alg = "ES256", enc = "A256GCM" } = {}) {
    const signed = await new CompactSign(Buffer.from(JSON.stringify(verdict)))
      .setProtectedHeader({ alg })
      .sign(signingKey);
    return new CompactEncrypt(Buffer.from(signed))
      .setProtectedHeader({ alg: "A256KW", enc })
      .encrypt(this.decryptionKey);
  }

  standard(verdict) {
    const token = randomBytes(300).toString("base64url");
    this.standardTokens.set(token, verdict);
    return token;
  }

  /** Serves Google's side under /play, and gives the settings that use it. */
  serveOn(outside, clock) {
    const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const baseUrl = `${outside.url}/play`;
    const account = {
      type: "service_account",
      client_email: "menshen@project.example",
      private_key: privateKey.export({ type: "pkcs8", format: "pem" }),
      token_uri: `${baseUrl}/token`,
    };

    outside.app.post("/play/token", express.urlencoded(), async ({ body }, res) => {
      const expected = { issuer: account.client_email, audience: account.token_uri, maxTokenAge: 3600 };
      const { payload } = await jwtVerify(body.assertion, publicKey, { ...expected, currentDate: new Date(clock()) });
      const isGranted =
        body.grant_type === "urn:ietf:params:oauth:grant-type:jwt-bearer" &&
        payload.scope === "https://www.googleapis.com/auth/playintegrity";
      if (!isGranted) return res.status(400).json({ error: "invalid_grant" });
      const token = randomBytes(16).toString("hex");
      this.accessTokens.add(`Bearer ${token}`);
      return res.json({ access_token: token, expires_in: 3599, token_type: "Bearer" });
    });
    outside.app.post("/play/v1/:call", express.json(), ({ params, headers, body }, res) => {
      const refuse = (code) => res.status(code).json({ error: { code } });
      if (!this.accessTokens.has(headers.authorization)) return refuse(401);
      if (params.call !== `${Play.APP.package}:decodeIntegrityToken`) return refuse(404);
      const verdict = this.standardTokens.get(body.integrityToken);
      return verdict ? res.json({ tokenPayloadExternal: verdict }) : refuse(400);
    });
    return { baseUrl, serviceAccount: JSON.stringify(account, null, 2) };
  }
}

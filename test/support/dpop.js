import { createPublicKey, generateKeyPairSync, hash, randomUUID, sign } from "node:crypto";
import { Device } from "./device.js";

const base64url = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

export const newKey = () => keyOf(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey);

export function keyOf(privateKey) {
  const publicKey = createPublicKey(privateKey);
  const { crv, kty, x, y } = publicKey.export({ format: "jwk" });
  const jwk = { crv, kty, x, y };
  return { privateKey, publicKey, jwk, thumbprint: hash("sha256", JSON.stringify(jwk), "base64url") };
}

/** A JWT that carries its own key. `header` can spoil it. */
export function selfSigned(key, typ, claims, header = {}, dsaEncoding = "ieee-p1363") {
  const signed = `${base64url({ typ, alg: "ES256", jwk: key.jwk, ...header })}.${base64url(claims)}`;
  return `${signed}.${sign("sha256", Buffer.from(signed), { key: key.privateKey, dsaEncoding }).toString("base64url")}`;
}

export function proofClaims(method, htu, { nonce, token, ...changes } = {}) {
  const ath = token && hash("sha256", token, "base64url");
  return {
    jti: randomUUID(),
    htm: method.toUpperCase(),
    htu,
    iat: Math.floor(Date.now() / 1000),
    nonce,
    ath,
    ...changes,
  };
}

export const dpopProof = (key, method, htu, claims) => selfSigned(key, "dpop+jwt", proofClaims(method, htu, claims));

/** Records the calls that build a supertest request, so that it can be sent twice. Awaiting it calls `send`. */
function repeatable(build, send) {
  const steps = [];
  const rebuild = () => steps.reduce((request, [name, args]) => request[name](...args), build());
  let sent;
  const request = {
    // biome-ignore lint/suspicious/noThenProperty: it stands in for a supertest request, which is awaited too.
    then(resolve, reject) {
      sent ??= send(rebuild);
      return sent.then(resolve, reject);
    },
  };
  for (const name of ["set", "auth", "query", "send", "type"]) {
    request[name] = (...args) => {
      steps.push([name, args]);
      return request;
    };
  }
  return request;
}

/** An app that proves its key on every request, and tries once more when it is asked for a nonce. */
export class KeyedDevice extends Device {
  constructor(server, { key = newKey(), ...options } = {}) {
    super(server, options);
    this.key = key;
  }

  /** A proof for a path of the server, with the newest nonce that this device has seen. */
  proof(method, path, claims) {
    return dpopProof(this.key, method, this.server.issuer + path.split("?")[0], { nonce: this.nonce, ...claims });
  }

  bare(method, path, token) {
    const sendOnce = async (rebuild) => {
      const response = await rebuild().set("DPoP", this.proof(method, path, { token }));
      this.nonce = response.headers["dpop-nonce"] ?? this.nonce;
      return response;
    };
    return repeatable(
      () => super.bare(method, path),
      async (rebuild) => {
        const response = await sendOnce(rebuild);
        return response.body.error === "use_dpop_nonce" ? sendOnce(rebuild) : response;
      },
    );
  }

  bearer(method, path, { access_token, token_type }) {
    const scheme = token_type === "bearer" ? "Bearer" : "DPoP";
    return this.bare(method, path, access_token).set("Authorization", `${scheme} ${access_token}`);
  }

  fetch(path, fields) {
    return this.postJson(path, fields);
  }
}

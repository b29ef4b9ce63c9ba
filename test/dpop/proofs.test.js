import { createHmac, generateKeyPairSync, randomUUID } from "node:crypto";
import fc from "fast-check";
import { calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from "jose";
import { describeWith, embedded, networked, onEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, ok, outcome, rawRequest, tally } from "../support/device.js";
import { newKey, proofClaims, selfSigned } from "../support/dpop.js";
import { holds } from "../support/property.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

const settings = { app: appClient("app", { dpop: "optional", grants: ["refresh_token", "client_credentials"] }) };

/** A logged-in phone, and the parts of a good request to /user/me. */
async function loggedIn(server) {
  const phone = server.keyedDevice();
  const tokens = await phone.smsLogin();
  const token = tokens.access_token;
  const claims = (changes) => proofClaims("GET", `${server.issuer}/user/me`, { nonce: phone.nonce, token, ...changes });
  const proof = (changes, header) => selfSigned(phone.key, "dpop+jwt", claims(changes), header);
  const show = (dpop, url = server.url) =>
    rawRequest(`${url}/user/me`, { headers: { authorization: `DPoP ${token}`, dpop } });
  return { phone, tokens, claims, proof, show };
}

onEachDeployment("a DPoP proof", (place) => {
  const server = useServer(place, settings);

  test("works once, over all nodes", async () => {
    const { proof, show } = await loggedIn(server);
    const urls = [server.url, (await server.startNode()).url];
    const once = proof();
    expect(tally(await inParallel(20, (index) => show(once, urls[index % 2])))).toEqual({
      200: 1,
      "401 invalid_dpop_proof": 19,
    });
    await server.advance(230);
    expect(outcome(await show(once))).toBe("401 invalid_dpop_proof");
    await server.advance(71);
    expect(outcome(await show(once))).toBe("401 use_dpop_nonce");
  });

  test("works once even if the store's clock has stepped back", async () => {
    await server.advance(301);
    const { proof, show } = await loggedIn(server);
    await server.advance(-120);
    const once = proof();
    await ok(show(once));
    await server.advance(301);
    expect((await show(once)).status).toBe(401);
    await server.advance(120);
  });

  test("is dated by its nonce, and not by the phone's clock", async () => {
    const { proof, show } = await loggedIn(server);
    for (const iat of [0, Date.now() / 1000 - 86_400, Date.now() / 1000 + 86_400])
      expect(outcome(await show(proof({ iat })))).toBe("200");

    await server.advance(301);
    for (const changes of [{}, { nonce: undefined }, { nonce: "A".repeat(43) }, { nonce: { a: 1 } }]) {
      const { headers, ...refused } = await show(proof(changes));
      expect([outcome(refused), headers["www-authenticate"]]).toEqual([
        "401 use_dpop_nonce",
        expect.stringMatching(/^DPoP .*error="use_dpop_nonce"/),
      ]);
      expect(outcome(await show(proof({ nonce: headers["dpop-nonce"] })))).toBe("200");
    }
  });

  test("is never asked for again while its app stays busy", async () => {
    const { phone, proof, show } = await loggedIn(server);
    for (let minute = 0; minute < 12; minute += 3) {
      await server.advance(180);
      const answer = await show(proof());
      expect(outcome(answer)).toBe("200");
      phone.nonce = answer.headers["dpop-nonce"];
    }
  });
});

slow(describeWith("stores"))("once Redis is emptied", () => {
  const server = useServer(networked, settings);

  test("no used proof works again, and nobody is signed out", async () => {
    const { phone, tokens, proof, show } = await loggedIn(server);
    const used = proof();
    await ok(show(used));
    await server.place.flush();
    expect([await show(used), await show(used)].map(outcome)).toEqual(["401 use_dpop_nonce", "401 use_dpop_nonce"]);
    expect([await phone.me(tokens), await phone.refresh(tokens)].map(outcome)).toEqual(["200", "200"]);
  });
});

describe("the form of a DPoP proof", () => {
  const server = useServer(embedded, settings);
  let good;
  beforeAll(async () => {
    good = await loggedIn(server);
  });
  const encoded = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const rsaJwk = (modulusLength) => generateKeyPairSync("rsa", { modulusLength }).publicKey.export({ format: "jwk" });
  const withHmac = () => {
    const signed = `${encoded({ typ: "dpop+jwt", alg: "HS256", jwk: { kty: "oct", k: "YQ" } })}.${encoded(good.claims())}`;
    return `${signed}.${createHmac("sha256", "a").update(signed).digest("base64url")}`;
  };

  test.each([
    ["none", () => "", /one signed JWT/],
    ["two", () => [good.proof(), good.proof()], /one signed JWT/],
    ["a huge one", () => good.proof({ pad: "a".repeat(9000) }), /longer than 8192/],
    ["a device key's", () => good.proof({}, { typ: "device+jwt" }), /typ dpop\+jwt/],
    ["alg none", () => good.proof({}, { alg: "none" }), /as its alg/],
    ["a shared secret", withHmac, /as its alg/],
    ["an alg of another curve", () => good.proof({}, { alg: "ES384" }), /not signed by its jwk/],
    ["a critical header", () => good.proof({}, { crit: ["b64"], b64: false }), /no crit/],
    ["a key to fetch", () => good.proof({}, { jwk: undefined, jku: `${server.outside.url}/keys` }), /must have a jwk/],
    [
      "a private key",
      () => good.proof({}, { jwk: good.phone.key.privateKey.export({ format: "jwk" }) }),
      /private key/,
    ],
    ["a short RSA key", () => good.proof({}, { alg: "RS256", jwk: rsaJwk(1024) }), /2,048 to 4,096/],
    [
      "a point off the curve",
      () => good.proof({}, { jwk: { ...good.phone.key.jwk, y: newKey().jwk.y } }),
      /not signed/,
    ],
    [
      "another key's signature",
      () => selfSigned({ ...newKey(), jwk: good.phone.key.jwk }, "dpop+jwt", good.claims()),
      /not signed/,
    ],
    ["a signature in DER", () => selfSigned(good.phone.key, "dpop+jwt", good.claims(), {}, "der"), /DER/],
    ["no jti", () => good.proof({ jti: undefined }), /jti/],
    ["no iat", () => good.proof({ iat: undefined }), /iat/],
    ["another method", () => good.proof({ htm: "DELETE" }), /htm GET/],
    ["another path", () => good.proof({ htu: `${server.issuer}/user/devices` }), /htu http.*\/user\/me/],
    ["another host", () => good.proof({ htu: "https://other.example.com/user/me" }), /htu/],
    ["no ath", () => good.proof({ token: undefined }), /ath/],
    ["another token's ath", () => good.proof({ token: "another" }), /ath/],
  ])("is refused with %s", async (_what, make, cause) => {
    const { status, body } = await good.show(make());
    expect([status, body.error, body.error_description]).toEqual([
      401,
      "invalid_dpop_proof",
      expect.stringMatching(cause),
    ]);
  });

  test("may spell its URL in any equal way, but the Host header does not choose it", async () => {
    for (const htu of [`${server.issuer.toUpperCase()}/user/me`, `${server.issuer}/user/%6De?a=1#b`])
      expect(outcome(await good.show(good.proof({ htu })))).toBe("200");
    const authorization = `DPoP ${good.tokens.access_token}`;
    const headers = {
      authorization,
      host: "other.example.com",
      dpop: good.proof({ htu: "http://other.example.com/user/me" }),
    };
    expect(outcome(await rawRequest(`${server.url}/user/me`, { headers }))).toBe("401 invalid_dpop_proof");
  });

  test("may use each algorithm that the metadata names", async () => {
    const { dpop_signing_alg_values_supported: algorithms } = await ok(
      server.device().get("/.well-known/openid-configuration"),
    );
    expect(algorithms).toContain("ES256");
    for (const alg of algorithms) {
      const { privateKey, publicKey } = await generateKeyPair(alg);
      const jwk = { ...(await exportJWK(publicKey)), kid: "mine" };
      const proof = await new SignJWT({ htm: "POST", htu: `${server.issuer}/oauth/token`, nonce: good.phone.nonce })
        .setProtectedHeader({ typ: "dpop+jwt", alg, jwk })
        .setJti(randomUUID())
        .setIssuedAt()
        .sign(privateKey);
      const answer = await server
        .device()
        .post("/oauth/token", { grant_type: "client_credentials" })
        .set("DPoP", proof);
      expect(claimsOf(answer).cnf).toEqual({ jkt: await calculateJwkThumbprint(jwk) });
    }
  });

  test("never passes or fails the server once a character has changed", async () => {
    const character = fc.constantFrom(..."AQgw019_-.= ,é");
    const mutation = fc.tuple(
      fc.double({ min: 0, max: 1, noNaN: true }),
      fc.nat(3),
      fc.array(character, { maxLength: 3 }),
    );
    await holds(
      fc.asyncProperty(mutation, async ([where, dropped, added]) => {
        const proof = good.proof();
        const at = Math.floor(where * (proof.length - 1));
        const changed = proof.slice(0, at) + added.join("") + proof.slice(at + dropped);
        fc.pre(changed.trim() !== proof);
        expect(outcome(await good.show(changed))).toBe("401 invalid_dpop_proof");
      }),
    );
  });

  test("never passes or fails the server with any other value in a signed field", async () => {
    const field = fc.constantFrom("typ", "alg", "jwk", "jwk.x", "jwk.kty", "jwk.crv", "htm", "htu", "ath", "nonce");
    await holds(
      fc.asyncProperty(field, fc.jsonValue({ maxDepth: 3 }), async (name, value) => {
        const [, member] = name.split(".");
        const header = member ? { jwk: { ...good.phone.key.jwk, [member]: value } } : { [name]: value };
        const proof = /^(typ|alg|jwk)/.test(name) ? good.proof({}, header) : good.proof({ [name]: value });
        expect(outcome(await good.show(proof))).toBe(
          name === "nonce" ? "401 use_dpop_nonce" : "401 invalid_dpop_proof",
        );
      }),
    );
  });
});

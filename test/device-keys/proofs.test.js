import { createHmac } from "node:crypto";
import fc from "fast-check";
import { embedded } from "../support/deployments.js";
import { claimsOf, ok, outcome } from "../support/device.js";
import {
  encodePart,
  enrolledAccount,
  freshClaims,
  keyClient,
  newDeviceKey,
  signProof,
} from "../support/device-keys.js";
import { holds } from "../support/property.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

const BAD = "400 invalid_device_proof";

const server = useServer(embedded, {
  app: keyClient("app"),
  clients: [keyClient("bound", { dpop: "optional" })],
  limits: { addressPerMinute: 1_000_000 },
});

let phone;
beforeAll(async () => {
  phone = await enrolledAccount(server.device());
});

const logIn = (proof) => phone.device.fetch("/authentication/device", { proof });

function unsigned(alg, { jwk }, claims, signatureOf = () => "") {
  const text = `${encodePart({ typ: "device+jwt", alg, jwk })}.${encodePart(claims)}`;
  return `${text}.${signatureOf(text)}`;
}

const withHeader = (header) => (key, claims) => signProof(key, claims, { header });
const withClaims = (changes) => (key, claims) => signProof(key, { ...claims, ...changes });

test.each([
  ["the type of a DPoP proof", withHeader({ typ: "dpop+jwt" }), BAD],
  ["no type", withHeader({ typ: undefined }), BAD],
  ["no jwk", withHeader({ jwk: undefined }), BAD],
  ["a private jwk", (key, claims) => withHeader({ jwk: key.privateKey.export({ format: "jwk" }) })(key, claims), BAD],
  ["another key's signature", ({ jwk }, claims) => signProof({ ...newDeviceKey(), jwk }, claims), BAD],
  ["a signature in DER", (key, claims) => signProof(key, claims, { dsaEncoding: "der" }), BAD],
  [
    "ES384",
    (_key, claims) => signProof(newDeviceKey("P-384"), claims, { header: { alg: "ES384" }, hash: "sha384" }),
    BAD,
  ],
  ["alg none", (key, claims) => unsigned("none", key, claims), BAD],
  [
    "an HMAC by the public key",
    (key, claims) =>
      unsigned("HS256", key, claims, (text) => createHmac("sha256", key.jwk.x).update(text).digest("base64url")),
    BAD,
  ],
  ["another server's aud", withClaims({ aud: "https://other.example.com" }), BAD],
  ["no aud", withClaims({ aud: undefined }), BAD],
  ["no challenge", withClaims({ challenge: undefined }), BAD],
  ["a challenge of its own making", withClaims({ challenge: "mine" }), "400 invalid_challenge"],
  ["too much in it", withClaims({ padding: "x".repeat(5000) }), "400 invalid_request"],
])("a proof with %s neither enrols nor logs in", async (_name, make, refusal) => {
  const { device, tokens, key } = phone;
  const proof = make(key, await freshClaims(device));
  const answers = [await device.bearer("post", "/user/device-keys", tokens).send({ proof }), await logIn(proof)];
  expect(answers.map(outcome)).toEqual([refusal, refusal]);
});

test.each([
  ["a clock that is years behind", withClaims({ iat: 1000, exp: 1060 })],
  ["a clock that is years ahead", withClaims({ iat: 4e9, nbf: 4e9, exp: 4e9 + 60 })],
  ["aud as a list", (key, claims) => signProof(key, { ...claims, aud: [claims.aud] })],
  ["a line end after it", (key, claims) => `${signProof(key, claims)}\n`],
])("a proof with %s logs in", async (_name, make) => {
  expect(outcome(await logIn(make(phone.key, await freshClaims(phone.device))))).toBe("200");
});

test("a device key's proof is no DPoP proof", async () => {
  const [device, key] = [server.device({ client: "bound" }), newDeviceKey()];
  const { username, password } = await device.signUp();
  const claims = { ...(await freshClaims(device)), htm: "POST", htu: `${server.issuer}/authentication/form`, iat: 1 };
  const send = (typ, nonce) =>
    device
      .passwordLogin(username, password)
      .set("DPoP", signProof(key, { ...claims, jti: `${typ}-${nonce?.length}`, nonce }, { header: { typ } }));
  const nonce = (await send("dpop+jwt")).headers["dpop-nonce"];
  expect([await send("device+jwt", nonce), await send("dpop+jwt", nonce)].map(outcome)).toEqual([
    "400 invalid_dpop_proof",
    "200",
  ]);
});

test("a login by key is bound to the DPoP key that comes with it", async () => {
  const device = server.keyedDevice({ client: "bound" });
  const login = await (await enrolledAccount(device)).logIn();
  expect([login.body.token_type, claimsOf(login).cnf]).toEqual(["DPoP", { jkt: device.key.thumbprint }]);
});

slow(describe)("a mutated proof gets a 4xx", () => {
  /** The proof that was mutated must still work afterwards, or the refusals would show nothing. */
  async function isAlwaysRefused(mutations) {
    const claims = await freshClaims(phone.device);
    const proof = signProof(phone.key, claims);
    await holds(
      fc.asyncProperty(mutations(proof, claims), async (mutated) => {
        expect([400, 401]).toContain((await logIn(mutated)).status);
      }),
      100,
    );
    await ok(logIn(proof));
  }

  test("with a bit flipped in any part", () =>
    isAlwaysRefused((proof) =>
      fc.tuple(fc.nat(2), fc.nat(), fc.nat(7)).map(([part, at, bit]) => {
        const parts = proof.split(".").map((text) => Buffer.from(text, "base64url"));
        parts[part][at % parts[part].length] ^= 1 << bit;
        return parts.map((bytes) => bytes.toString("base64url")).join(".");
      }),
    ));

  test("with a piece cut out, and other text in its place", () =>
    isAlwaysRefused((proof) =>
      fc
        .tuple(fc.nat(proof.length - 3), fc.integer({ min: 2, max: 90 }), fc.string({ unit: "binary", maxLength: 8 }))
        .map(([at, length, text]) => proof.slice(0, at) + text + proof.slice(at + length))
        .filter((mutated) => mutated !== proof),
    ));

  test("well signed, with any value in a field that matters", () =>
    isAlwaysRefused((_proof, claims) => {
      const { key } = phone;
      const setters = [
        ...["typ", "alg", "jwk", "crit"].map((name) => (value) => withHeader({ [name]: value })),
        ...["kty", "crv", "x", "y"].map((name) => (value) => withHeader({ jwk: { ...key.jwk, [name]: value } })),
        ...["aud", "challenge"].map((name) => (value) => withClaims({ [name]: value })),
        (value) => () => signProof(key, value),
      ];
      return fc
        .tuple(fc.constantFrom(...setters), fc.jsonValue({ maxDepth: 2 }))
        .map(([set, value]) => set(value)(key, claims));
    }));
});

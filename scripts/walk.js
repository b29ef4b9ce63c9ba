// Walks a running sandbox through the main job, as an app and its API would: npm run walk -- [URL]
import assert from "node:assert/strict";
import { generateKeyPairSync, randomInt, randomUUID, sign } from "node:crypto";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { createClient } from "menshen/client";

const base = process.argv[2] ?? "http://127.0.0.1:8080";
const deviceId = `walk-${randomUUID().slice(0, 8)}`;
const basic = `Basic ${btoa("demo:demo-secret")}`;
const newNumber = () => `138${randomInt(10_000_000, 100_000_000)}`;

async function call(path, fields, { authorization = basic, status = 200 } = {}) {
  const request = fields ? { method: "POST", body: new URLSearchParams(fields) } : {};
  const response = await fetch(base + path, {
    ...request,
    headers: { authorization, deviceId, accept: "application/json" },
  });
  const text = await response.text();
  assert.equal(response.status, status, `${path} answered ${response.status}: ${text}`);
  return text && JSON.parse(text);
}

const keys = createRemoteJWKSet(new URL(`${base}/.well-known/jwks.json`));

async function report(step, tokens) {
  const { payload } = await jwtVerify(tokens.access_token, keys, { audience: "api", algorithms: ["ES256"] });
  console.log(`${step.padEnd(28)} sub=${payload.sub.slice(0, 8)} amr=${payload.amr} company=${payload.company}`);
  return payload;
}

async function smsProof(mobile) {
  await call("/code/sms", { mobile });
  return { mobile, smsCode: (await call("/sandbox/codes")).sms };
}

await call("/code/image");
const { image } = await call("/sandbox/codes");
await report(
  "password + image code",
  await call("/authentication/form", { username: "demo", password: "demo-password", imageCode: image }),
);
await report("SMS code", await call("/authentication/mobile", await smsProof(newNumber())));
const { token } = await call("/sandbox/one-tap/sdk", { mobile: newNumber() });
await report("one tap", await call("/authentication/one-tap", { token }));

const person = `小明 ${deviceId}`;
const wechat = () => call("/sandbox/weixin/sdk", { person });
const parked = await call("/auth/weixin", { code: (await wechat()).code }, { status: 401 });
console.log(`${"WeChat code, first time".padEnd(28)} 401 ${parked.error} nickname=${parked.nickname}`);
const signUp = { ...(await smsProof(newNumber())), signUpToken: parked.signUpToken };
const { sub } = await report("sign-up with binding", await call("/user/regist", signUp));

assert.equal((await report("WeChat code", await call("/auth/weixin", { code: (await wechat()).code }))).sub, sub);
const { openId, accessToken } = await wechat();
const tokens = await call("/authentication/openid", { providerId: "weixin", openId, accessToken });
assert.equal((await report("WeChat openId + token", tokens)).sub, sub);

const renewed = await call("/oauth/token", { grant_type: "refresh_token", refresh_token: tokens.refresh_token });
assert.notEqual(renewed.refresh_token, tokens.refresh_token);
assert.equal((await report("refresh", renewed)).company, "acme");

const authorization = `Bearer ${renewed.access_token}`;
const me = await call("/user/me", undefined, { authorization });
console.log(
  `${"/user/me".padEnd(28)} linked=${me.identities.map((it) => it.providerId)} claims=${JSON.stringify(me.claims)}`,
);

await call("/user/logout", {}, { authorization, status: 204 });
const refused = await call("/user/me", undefined, { authorization, status: 401 });
console.log(`${"logout, then /user/me".padEnd(28)} 401 ${refused.error} reason=${refused.reason}`);

// The rest goes through the client, as a phone whose keys are in its keystore.
function newSigner() {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return { publicKey: () => publicKey.export({ format: "jwk" }), sign: (data) => sign("sha256", data, privateKey) };
}

const items = new Map([["menshen.deviceId", deviceId]]);
const phone = createClient({
  issuer: (await call("/sandbox/settings")).issuer,
  baseUrl: base,
  clientId: "demo",
  clientSecret: "demo-secret",
  storage: { getItem: items.get.bind(items), setItem: items.set.bind(items), removeItem: items.delete.bind(items) },
  dpop: newSigner(),
  attest: ({ challenge, clientData }) =>
    call("/sandbox/attestation", { challenge, thumbprint: clientData.slice(challenge.length + 1) }),
});
const reportLogin = (step, login) => report(step, { access_token: login.accessToken });

const guest = await reportLogin("guest", await phone.logInAsGuest());
const stolen = `Bearer ${await phone.accessToken()}`;
const keyless = await call("/user/me", undefined, { authorization: stolen, status: 401 });
console.log(`${"bound token without its key".padEnd(28)} 401 ${keyless.error} jkt=${guest.cnf.jkt.slice(0, 8)}`);

await phone.attest();
const [{ bound, attested, network }] = await phone.devices();
assert.ok(bound && attested);
console.log(`${"attestation".padEnd(28)} bound=${bound} attested=${attested} network=${network}`);

const mobile = newNumber();
await phone.sendSmsCode({ mobile });
const signedUp = await phone.logInWithSms({ mobile, smsCode: (await call("/sandbox/codes")).sms });
assert.equal((await reportLogin("guest signs up", signedUp)).sub, guest.sub);

const fingerprint = newSigner();
await phone.enrolDeviceKey(fingerprint);
await phone.logOut();
assert.equal(
  (await reportLogin("fingerprint, after a logout", await phone.logInWithDeviceKey(fingerprint))).sub,
  guest.sub,
);

await phone.logOut();
const secondGuest = await reportLogin("another guest", await phone.logInAsGuest());
const merged = await phone.logInWithDeviceKey(fingerprint);
assert.deepEqual([(await reportLogin("guest merges", merged)).sub, merged.mergedGuest], [guest.sub, secondGuest.sub]);
await phone.logOut();

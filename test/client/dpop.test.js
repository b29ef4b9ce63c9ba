import { createHash } from "node:crypto";
import express from "express";
import { calculateJwkThumbprint, decodeJwt, decodeProtectedHeader, EmbeddedJWK, jwtVerify } from "jose";
import { fetchTransport } from "menshen/client";
import { embedded } from "../support/deployments.js";
import { inParallel, outcome } from "../support/device.js";
import { listen } from "../support/outside.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { useVerifiers } from "../support/verifier.js";
import { newPhone, newSigner } from "./phone.js";

const server = useServer(embedded, {
  app: appClient("app", { dpop: "required" }),
  clients: [
    appClient("either", { dpop: "optional" }),
    appClient("plain"),
    appClient("brief", { dpop: "required", grants: [] }),
  ],
});
const newVerifier = useVerifiers(server);

const signedUp = (options) => newPhone(server, options).signedUp();
const keyOf = async ({ client }) => decodeJwt(await client.accessToken()).cnf?.jkt;
const API = "https://api.example.com";

/** Plays an API, so that nothing leaves the test. */
function answerAsApi(phone, answer) {
  phone.network = async (request) => (request.url.startsWith(server.url) ? fetchTransport(request) : answer(request));
}

describe("a client with dpop", () => {
  test("binds its tokens, asks for one nonce, and keeps its key through a relaunch and a logout", async () => {
    const phone = newPhone(server);
    await phone.client.logInWithSms(await phone.smsProof());
    await phone.client.refresh();
    expect(await phone.client.devices()).toMatchObject([{ bound: true, attested: false }]);
    expect(phone.log.filter((line) => !line.endsWith(" 200"))).toEqual(["/code/sms 400 use_dpop_nonce"]);
    const [key, access_token] = [await keyOf(phone), await phone.client.accessToken()];
    expect(outcome(await server.device().me({ access_token }))).toBe("401 invalid_token");

    const again = phone.relaunch();
    await again.client.logOut();
    expect(again.log).toEqual(["/user/logout 401 use_dpop_nonce", "/user/logout 204"]);
    expect(await keyOf(await again.signedUp())).toBe(key);
  });

  test("spends no code on a login that must first fetch a nonce", async () => {
    const phone = newPhone(server);
    const [proof, again] = [await phone.smsProof(), phone.relaunch()];
    await again.client.logInWithSms(proof);
    expect(again.log).toEqual(["/authentication/mobile 400 use_dpop_nonce", "/authentication/mobile 200"]);
  });

  test("calls an API that the verifier guards", async () => {
    const phone = await signedUp();
    const guarded = express().use(newVerifier({ alone: true }).authenticate, (req, res) => res.json(req.auth));
    const api = await listen(guarded);
    const answers = await inParallel(5, () => phone.client.request({ method: "post", url: `${api.url}/a b?c=1#d` }));
    await api.close();
    expect(answers.map((answer) => answer.json().user_name)).toEqual(Array(5).fill(phone.account.username));
    expect(phone.count("/oauth/token")).toBe(0);
  });

  slow(test).each([
    ["is off unless the app asks", { clientId: "either", dpop: undefined }],
    ["follows a server that binds nothing", { clientId: "plain" }],
  ])("%s", async (_, options) => {
    const phone = await signedUp(options);
    await phone.client.me();
    expect(phone.sent.at(-1).headers.Authorization).toMatch(/^Bearer /);
    expect([phone.sent.at(-1).headers.DPoP, await keyOf(phone)]).toEqual([undefined, undefined]);
  });

  slow(test)("binds an older version's login at its next refresh, though that reply is lost", async () => {
    const phone = (await signedUp({ clientId: "either", dpop: undefined })).relaunch({ dpop: true });
    await phone.client.me();
    phone.loseNextReplyTo("/oauth/token");
    await expect(phone.client.refresh()).rejects.toMatchObject({ code: "network_error" });
    await phone.client.me();
    await phone.client.refresh();
    expect([await phone.client.devices(), phone.signOuts]).toMatchObject([[{ bound: true }], []]);
  });

  slow(test)("refreshes once for many calls, after a day in which the server restarted", async () => {
    const phone = await signedUp();
    await server.advance(86_400);
    await server.restart();
    await inParallel(10, () => phone.client.me());
    expect([phone.count("/oauth/token 200"), phone.signOuts]).toEqual([1, []]);
    await server.advance(-86_400);
  });

  slow(test).each([86_400, -86_400])(
    "tells an API the server's time, when the phone's is %i s off",
    async (seconds) => {
      await server.advance(seconds);
      const phone = await signedUp();
      answerAsApi(phone, () => ({ status: 204, body: "" }));
      await phone.client.request({ url: `${API}/orders?page=2#top`, headers: { dpop: "stale" } });
      const { DPoP: proof, dpop: stale } = phone.sent.at(-1).headers;
      const { payload } = await jwtVerify(proof, EmbeddedJWK, { typ: "dpop+jwt" });
      const ath = createHash("sha256")
        .update(await phone.client.accessToken())
        .digest("base64url");
      expect([payload, stale]).toMatchObject([{ htm: "GET", htu: `${API}/orders`, ath }, undefined]);
      expect(Math.abs(payload.iat - server.clock.now() / 1000)).toBeLessThan(60);
      await server.advance(-seconds);
    },
  );
});

slow(describe)("nonces", () => {
  const asking = (nonce) => ({
    status: 401,
    headers: { "WWW-Authenticate": 'DPoP error="use_dpop_nonce"', "DPoP-Nonce": nonce },
    body: "",
  });
  const nonceIn = ({ headers }) => decodeJwt(headers.DPoP).nonce;

  test("are kept for each origin, and taken from any answer", async () => {
    const phone = await signedUp();
    const seen = [];
    answerAsApi(phone, (request) => ({
      status: 200,
      headers: { "dpop-nonce": `n${seen.push(nonceIn(request))}` },
      body: "",
    }));
    for (const url of [`${API}/a`, `${API}:8443/a`, `${API}/b`, `${API}/a`]) await phone.client.request({ url });
    expect(seen).toEqual([undefined, undefined, "n1", "n3"]);
  });

  test("are tried once, and cause no refresh", async () => {
    const phone = await signedUp();
    answerAsApi(phone, () => asking("never good"));
    expect((await phone.client.request({ url: `${API}/a` })).status).toBe(401);
    expect([phone.count("/a"), phone.count("/oauth/token")]).toEqual([2, 0]);
  });

  test("that a transport hides give an error that says so", async () => {
    const phone = (await signedUp()).relaunch();
    phone.network = async (request) => ({ ...(await fetchTransport(request)), headers: undefined });
    await expect(phone.client.me()).rejects.toThrow(/DPoP-Nonce/);
    expect(await phone.client.isLoggedIn()).toBe(true);
  });
});

slow(describe)("the key", () => {
  test("that is locked for a while loses no token", async () => {
    const dpop = newSigner();
    const phone = await signedUp({ dpop });
    dpop.fault = Object.assign(new Error("the keystore is locked"), { code: "invalid_grant" });
    for (const call of ["me", "refresh"]) {
      await expect(phone.client[call]()).rejects.toMatchObject({ code: "signer_error", cause: dpop.fault });
    }
    dpop.fault = undefined;
    expect([(await phone.client.me()).username, phone.signOuts]).toEqual([phone.account.username, []]);
  });

  test.each(["app", "brief"])("that is lost signs %s out once, and the next login works", async (clientId) => {
    const dpop = newSigner();
    const phone = await signedUp({ clientId, dpop });
    dpop.replaceKey();
    await expect(phone.client.me()).rejects.toMatchObject({ code: "invalid_grant" });
    await expect(phone.client.me()).rejects.toMatchObject({ code: "not_logged_in" });
    expect(phone.signOuts).toHaveLength(1);
    await phone.client.logInWithPassword(phone.account);
    expect(await keyOf(phone)).toBe(await calculateJwkThumbprint(dpop.publicKey()));
  });

  test("that a new version of the app no longer has signs it out", async () => {
    const phone = (await signedUp({ clientId: "either" })).relaunch({ dpop: false });
    await expect(phone.client.accessToken()).rejects.toMatchObject({ code: "invalid_grant" });
    expect([phone.signOuts.length, await phone.client.isLoggedIn()]).toEqual([1, false]);
  });

  test("is one for two clients that start together on one storage", async () => {
    const first = newPhone(server);
    const phones = [first, first.relaunch({ storage: first.storage })];
    await Promise.all(phones.map(({ client }) => client.imageCode()));
    const keys = phones.flatMap(({ sent }) => sent.map(({ headers }) => decodeProtectedHeader(headers.DPoP).jwk));
    expect(new Set(keys.map(({ x }) => x)).size).toBe(1);
    expect(Object.keys(keys[0])).toEqual(["crv", "kty", "x", "y"]);
  });

  test("is saved with the tokens once a full storage has room again", async () => {
    const phone = newPhone(server);
    const { setItem } = phone.storage;
    phone.storage.setItem = () => Promise.reject(new Error("the disk is full"));
    await phone.signedUp();
    phone.storage.setItem = setItem;
    await phone.client.me();
    expect((await phone.relaunch().client.me()).username).toBe(phone.account.username);
  });

  test("may sign in DER, whose numbers are now and then short or padded", async () => {
    const [dpop, lengths] = [newSigner(), new Set()];
    const sign = async (data) => {
      const der = await dpop.sign(data);
      lengths.add(der[3]);
      return [...der];
    };
    const phone = await signedUp({ dpop: { ...dpop, sign } });
    answerAsApi(phone, async ({ headers }) => {
      await jwtVerify(headers.DPoP, EmbeddedJWK);
      return { status: 204, body: "" };
    });
    while (![31, 32, 33].every((length) => lengths.has(length))) {
      expect((await phone.client.request({ url: API })).status).toBe(204);
    }
  });

  test.each([
    [{ sign: () => "MEUCIQ==" }, {}, /sign must give the bytes/],
    [{ sign: () => [0x30, 4, 2, 9, 1, 1] }, {}, /sign must give the bytes/],
    [{ publicKey: () => ({ ...newSigner().publicKey(), x: "AAAA" }) }, {}, /32 bytes each/],
    [{}, { sha256: () => "e3b0c442" }, /sha256 must give 32 bytes/],
  ])("of a faulty signer gives an error that names the fault: %#", async (faults, options, message) => {
    const using = signedUp({ dpop: { ...newSigner(), ...faults }, ...options }).then(({ client }) => client.me());
    await expect(using).rejects.toMatchObject({ code: "signer_error", message: expect.stringMatching(message) });
  });

  test.each([
    [{ dpop: "required" }, /a signer with the method publicKey/],
    [{ dpop: false, attest() {} }, /attest needs dpop/],
  ])("is missing from the options %p", (options, message) => {
    expect(() => newPhone(server, options)).toThrow(message);
  });
});

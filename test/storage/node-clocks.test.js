import { decodeJwt } from "jose";
import { Rollback } from "#dist/base/rollback.js";
import { describeWith, networked } from "../support/deployments.js";
import { newNumber, outcome } from "../support/device.js";
import { slow } from "../support/slow.js";
import { useStoreTrials } from "../support/store-trials.js";
import { BACKEND, useVerifiers } from "../support/verifier.js";

const MINUTE = 60_000;

slow(describeWith("stores"))("nodes whose clocks differ or step", () => {
  const { own, start } = useStoreTrials();
  const verifierWith = useVerifiers({ issuer: "http://localhost" });

  /** Two nodes on the same stores. Setting `drift.ms` moves the second's clock, and `passed.ms` both. */
  async function twoNodes() {
    const place = await networked();
    await own({ stop: place.remove });
    const settings = { redis: { prefix: place.redisPrefix }, clients: [BACKEND] };
    const [drift, passed] = [{ ms: 0 }, { ms: 0 }];
    const right = await start({ ...place.options, clock: () => Date.now() + passed.ms }, settings);
    const skewed = await start({ ...place.options, clock: () => Date.now() + passed.ms + drift.ms }, settings);
    return { right, skewed, drift, passed, place };
  }

  test.each([4.5 * MINUTE, -4.5 * MINUTE])("keep a code for its life, at a skew of %i ms", async (ms) => {
    const { right, skewed, drift, passed, place } = await twoNodes();
    drift.ms = ms;
    const device = skewed.device();
    const [early, late] = [await device.smsProof(), await right.device({ id: device.id }).smsProof()];
    await place.age(MINUTE);
    passed.ms = MINUTE;
    expect(outcome(await right.device({ id: device.id }).post("/authentication/mobile", early))).toBe("200");
    expect(outcome(await device.post("/authentication/mobile", late))).toBe("200");
    passed.ms = 0;
    const expired = await device.smsProof();
    await place.age(6 * MINUTE);
    expect(outcome(await device.post("/authentication/mobile", expired))).toBe("400 invalid_sms_code");
  });

  test("give a code no more tries by counting them on a clock that is ahead", async () => {
    const { right, skewed, drift, place } = await twoNodes();
    const device = right.device();
    const proof = await device.smsProof();
    drift.ms = 4.5 * MINUTE;
    const guess = { ...proof, smsCode: `1${proof.smsCode}` };
    for (let tries = 0; tries < 10; tries++)
      await skewed.device({ id: device.id }).post("/authentication/mobile", guess);
    await place.age(2 * MINUTE);
    expect(outcome(await device.post("/authentication/mobile", proof))).toBe("400 invalid_sms_code");
  });

  test("give back the wait of a failed send, though the clock stepped meanwhile", async () => {
    const { skewed, drift } = await twoNodes();
    const [device, mobile] = [skewed.device(), newNumber()];
    skewed.outside.faults.set("/webhook", (_req, res) => {
      drift.ms = 4 * MINUTE;
      res.sendStatus(400);
    });
    expect((await device.post("/code/sms", { mobile })).ok).toBe(false);
    skewed.outside.faults.clear();
    expect(outcome(await device.post("/code/sms", { mobile }))).toBe("200");
  });

  test("give nothing back to a later window", async () => {
    const { skewed, drift, place } = await twoNodes();
    const quota = { name: "trial", subject: "ann", limit: 1, windowMs: MINUTE, refusal: "Used up." };
    const { quotas } = skewed.services;
    const outlastWindow = Rollback.around(async (rollback) => {
      await quotas.take(quota, rollback);
      await place.age(2 * MINUTE);
      drift.ms = 2 * MINUTE;
      await quotas.take({ ...quota, windowMs: 2 * MINUTE });
      throw new Error("refused");
    });
    await expect(outlastWindow).rejects.toThrow("refused");
    expect(await quotas.used(quota)).toBe(1);
  });

  /** Ends the session as a node does whose broadcast is lost. */
  const endQuietly = (node, { access_token }, at) =>
    node.stores.sessions.end(decodeJwt(access_token).sid, { reason: "logout", at });

  test("tell a follower of an end that a slow clock dated back, until its tokens have expired", async () => {
    const { right } = await twoNodes();
    let later = 0;
    const verifier = await verifierWith({ baseUrl: right.url, clock: () => Date.now() + later }).caughtUp();
    const [ended, next] = [await right.device().smsLogin(), await right.device().smsLogin()];
    await endQuietly(right, ended, Date.now() - 4 * MINUTE);
    await verifier.refuses(ended);
    later = 14.5 * MINUTE;
    // The verifier forgets at a heartbeat, and one comes between these two ends.
    for (const tokens of [next, await right.device().smsLogin()]) {
      await endQuietly(right, tokens, Date.now());
      await verifier.refuses(tokens);
    }
    expect(await verifier.judge(ended)).toBe(401);
  });

  test("tell a follower of every end when the streaming node's clock is ahead", async () => {
    const { right, skewed, drift } = await twoNodes();
    const tokens = await right.device().smsLogin();
    drift.ms = 4 * MINUTE;
    const verifier = await verifierWith({ baseUrl: skewed.url }).caughtUp();
    await endQuietly(right, tokens, Date.now());
    expect(await verifier.refuses(tokens)).toBe(true);
  });

  test("send a follower that resumes what a slow clock dated before its cursor", async () => {
    const { right } = await twoNodes();
    const tokens = await right.device().smsLogin();
    await endQuietly(right, tokens, Date.now() - 4 * MINUTE);
    const headers = { authorization: `Basic ${btoa(`${BACKEND.id}:${BACKEND.secret}`)}`, "last-event-id": Date.now() };
    let backlog = "";
    for await (const chunk of (await fetch(`${right.url}/oauth/revocations`, { headers })).body) {
      backlog += Buffer.from(chunk);
      if (backlog.includes("event: heartbeat")) break;
    }
    expect(backlog).toContain(decodeJwt(tokens.access_token).sid);
  });
});

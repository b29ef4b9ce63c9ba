import { embedded } from "../support/deployments.js";
import { claimsOf, ok, outcome } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { signedWebhook, WEBHOOK_SECRET } from "../support/sms-stand-ins.js";

describe("the claims hook", () => {
  const tokens = (settings) => ({
    claims: { company: "acme" },
    claimsHook: { url: `${server.outside.url}/hook`, secret: WEBHOOK_SECRET, timeoutSeconds: 0.5, ...settings },
  });
  const server = useServer(embedded, (outside) => {
    const answer = ({ clientId, user }, res) =>
      res.json({ claims: { asked: `${clientId} ${user.mobile}`, sub: "root", access_token: "x" } });
    outside.app.use("/hook", signedWebhook(server.clock.now, answer));
    return { tokens: tokens(), clients: [appClient("strict", { refreshRetrySeconds: 0 })] };
  });

  test("adds claims, and replaces none of Menshen's", async () => {
    const device = server.device();
    const proof = await device.smsProof();
    const response = await device.post("/authentication/mobile", proof);
    const claims = { company: "acme", asked: `app ${proof.mobile}` };
    expect(claimsOf(response)).toMatchObject({ ...claims, sub: expect.stringMatching(/-/) });
    expect((await ok(device.me(response.body))).claims).toEqual(claims);
  });

  test.each([
    ["hangs", () => {}],
    ["fails", (_req, res) => res.sendStatus(500)],
    ["answers nonsense", (_req, res) => res.send("<html>")],
    ["answers without claims", (_req, res) => res.json({ role: "admin" })],
    ["answers too much", (_req, res) => res.json({ claims: { big: "x".repeat(5000) } })],
  ])("that %s issues no token, and costs no code or refresh token", async (_title, fault) => {
    const device = server.device({ client: "strict" });
    const [earlier, proof] = [await device.smsLogin(), await device.smsProof()];
    const both = async () =>
      [await device.post("/authentication/mobile", proof), await device.refresh(earlier)].map(outcome);
    server.outside.faults.set("/hook", fault);
    expect(await both()).toEqual(["502 provider_unavailable", "502 provider_unavailable"]);
    expect(server.logs()).toContain("tokens.claimsHook failed");
    server.outside.faults.clear();
    expect(await both()).toEqual(["200", "200"]);
  });

  test("may be skipped when it fails", async () => {
    await server.restart({ tokens: tokens({ onFailure: "skip", secret: "a-wrong-secret-0123" }) });
    const answer = await server.device().smsLogin();
    expect([answer.company, answer.asked]).toEqual(["acme", undefined]);
  });
});

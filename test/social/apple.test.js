import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { importUsers } from "#dist/core/transfer/import-users.js";
import { RowWriter } from "#dist/core/transfer/row-writer.js";
import { onEachDeployment } from "../support/deployments.js";
import { claimsOf, newName, ok, outcome } from "../support/device.js";
import { loginsAt, providersAt } from "../support/provider-stand-ins.js";
import { useServer } from "../support/server.js";

onEachDeployment("Sign in with Apple", (place) => {
  const server = useServer(place, ({ url }) => ({ social: providersAt(url) }));
  const { mint, send, byCode } = loginsAt(server);
  let sub;
  const logIn = async (claims, fields) => send("apple", await mint("apple", { sub, ...claims }), fields);
  const withCode = () => logIn({}, { code: server.outside.apple.code(sub) });
  const liveTokens = () => [...server.outside.apple.tokens.values()].filter((consent) => consent.sub === sub).length;

  beforeEach(() => {
    sub = newName("sub");
  });

  test("linking again with no name keeps the name and the grant", async () => {
    const device = server.device();
    const tokens = await ok(logIn({}, { nickname: "Ann Lee", code: server.outside.apple.code(sub) }));
    const link = async (fields) => {
      const proof = { idToken: await mint("apple", { sub }), nonce: "raw", ...fields };
      return (await ok(device.bearer("post", "/user/identities/apple", tokens).send(proof))).identities;
    };
    expect(await link()).toMatchObject([{ nickname: "Ann Lee" }]);
    expect(await link({ nickname: "Ann Wu" })).toMatchObject([{ nickname: "Ann Wu" }]);
    await ok(device.bearer("delete", "/user/me", tokens));
    expect(liveTokens()).toBe(0);
  });

  test.each([
    ["is down", (_req, res) => res.sendStatus(503)],
    ["hangs", () => {}],
    ["no longer knows the code", (_req, res) => res.status(400).json({ error: "invalid_grant" })],
  ])("a returning user logs in while the token endpoint %s, and keeps their grant", async (_title, fault) => {
    const first = await withCode();
    server.outside.faults.set("/apple/auth/token", fault);
    const again = await withCode();
    expect(outcome(again)).toBe("200");
    expect(claimsOf(again).sub).toBe(claimsOf(first).sub);
    expect(server.logs()).toContain("social.providers.apple gave no token to revoke");
    await ok(server.device().bearer("delete", "/user/me", again.body));
    expect(liveTokens()).toBe(0);
  });

  test("a new user gets in too, and their next login brings the grant", async () => {
    server.outside.faults.set("/apple/auth/token", (_req, res) => res.sendStatus(503));
    await ok(withCode());
    server.outside.faults.clear();
    await ok(server.device().bearer("delete", "/user/me", await ok(withCode())));
    expect(liveTokens()).toBe(0);
  });

  describe("after the app has moved to another team", () => {
    async function importTransferId(userId, transferId) {
      const path = join(server.place.options.dataDir, `${transferId}.csv`);
      writeFileSync(path, `userId,providerId,providerUserId\n${userId},apple,${transferId}\n`);
      const writer = new RowWriter({ ...server.services, vault: server.vault, clock: server.clock.now });
      const listener = { notice() {}, refused() {}, progress() {} };
      expect(await importUsers(path, { writer, listener })).toMatchObject({ linked: 1 });
    }

    test.each([
      ["an ID token", (claims) => logIn(claims)],
      ["a code", (claims) => byCode("apple", sub, { claims })],
    ])("%s finds the account by its imported transfer id, and later without it", async (_title, logInWith) => {
      const [id, transfer_sub] = [claimsOf(await logIn()).sub, newName("transfer")];
      await importTransferId(id, transfer_sub);
      sub = newName("new-team");
      expect(claimsOf(await logInWith({ transfer_sub })).sub).toBe(id);
      expect(claimsOf(await logInWith({})).sub).toBe(id);
    });

    test("a transfer id that finds no account is kept with the new one", async () => {
      const transfer_sub = newName("transfer");
      const { identities } = await server.storedUser(claimsOf(await logIn({ transfer_sub })).sub);
      expect(identities[0].unionKey).toContain(transfer_sub);
    });

    test("a grant of an app that stayed behind does not stop a deletion", async () => {
      const aud = "com.example.lite";
      const tokens = await ok(logIn({ aud }, { code: server.outside.apple.code(sub, { client_id: aud }) }));
      await server.restart({ social: providersAt(server.outside.url, { apple: { audiences: ["com.example.app"] } }) });
      server.outside.faults.set("/apple/auth/revoke", (_req, res) => res.status(400).json({ error: "invalid_client" }));
      expect(outcome(await server.device().bearer("delete", "/user/me", tokens))).toBe("204");
    });
  });
});

import { decodeProtectedHeader } from "jose";
import { ADMIN, asAdmin } from "../support/admin.js";
import { embedded, onEachDeployment } from "../support/deployments.js";
import { ok, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";

onEachDeployment("a refresh token whose key a node does not have", (place) => {
  const right = useServer(embedded);
  const server = useServer(place, { clients: [ADMIN] });
  const refreshHere = (tokens) => server.device().refresh(tokens).unset("deviceId");
  const kidOf = ({ refresh_token }) => decodeProtectedHeader(refresh_token).kid;

  test("is answered as an outage, since the node may be on the wrong store", async () => {
    const tokens = await right.device().smsLogin();
    expect(outcome(await refreshHere(tokens))).toBe("503 temporarily_unavailable");
    expect((await server.device().post("/oauth/revoke", { token: tokens.refresh_token })).status).toBe(503);
    expect(server.logs()).toMatch(/never had.*MONGODB_URL/);
  });

  test("is refused for good if its key was withdrawn, also after a later withdrawal and a restart", async () => {
    const foreign = await right.device().smsLogin();
    const withdrawn = [];
    for (let round = 0; round < 2; round++) {
      withdrawn.push(await server.device().smsLogin());
      await ok(asAdmin(server, `delete /admin/keys/${kidOf(withdrawn.at(-1))}`));
    }
    await server.restart();
    for (const tokens of withdrawn) expect(outcome(await refreshHere(tokens))).toBe("400 invalid_grant");
    expect((await refreshHere(foreign)).status).toBe(503);
  });

  test("is refused if the operator has started afresh on purpose, or once it has expired", async () => {
    const tokens = await right.device().smsLogin();
    await server.restart({ keys: { foreignRefreshTokens: "refuse" } });
    expect(outcome(await refreshHere(tokens))).toBe("400 invalid_grant");
    await server.restart();
    await server.advance(31 * 86_400);
    expect(outcome(await refreshHere(tokens))).toBe("400 invalid_grant");
  });

  test("is refused if an earlier release withdrew its key and kept no record", async () => {
    const tokens = await server.device().smsLogin();
    const { keys } = server.stores;
    const { kid, generation } = (await keys.all()).find((key) => key.kid === kidOf(tokens));
    const { makeKey } = await import("#dist/core/tokens/key-material.js");
    const { vaultOf } = await import("#dist/core/tokens/registry.js");
    const made = await makeKey("refresh", vaultOf(server.place.options.secret, false));
    const now = server.clock.now();
    await keys.insert({
      ...made,
      generation: generation + 1,
      createdAt: now,
      signsFrom: now,
      tokenSeconds: 0,
      pinnedUntil: 0,
    });
    await keys.remove(kid);
    await server.registry.reload();
    expect(outcome(await refreshHere(tokens))).toBe("400 invalid_grant");
  });
});

import { exportUsers } from "#dist/core/transfer/export-users.js";
import { asAdmin } from "../support/admin.js";
import { embedded } from "../support/deployments.js";
import { newNumber, ok, outcome } from "../support/device.js";
import { guestSettings, newGuest } from "../support/guests.js";
import { useImport } from "../support/import.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

slow(describe)("guests in a file of users", () => {
  const server = useServer(embedded, guestSettings());
  const { importing } = useImport(server);

  test("come back as guests, and nobody else does", async () => {
    const { id } = await newGuest(server.device());
    const lines = [];
    for await (const text of exportUsers(server.stores.users, "jsonl")) lines.push(text.trim());
    await ok(asAdmin(server, `delete /admin/users/${id}`));
    const others = [
      { id: "by-role", authorities: ["ROLE_GUEST"], claims: { guest: true } },
      { id: "named", username: "visitor", guest: "day pass" },
      { id: "both", guest: true, authorities: ["ROLE_USER"] },
      { id: "nameless", guest: "day pass" },
      { id: "joined", guest: true, authorities: ["BETA"] },
      { id: "joined", guest: true, authorities: ["ROLE_USER"] },
    ];
    const { refused } = await importing([...lines.filter(Boolean), ...others.map((row) => JSON.stringify(row))]);

    expect(refused).toEqual([]);
    const { users } = await ok(asAdmin(server, "get /admin/guests"));
    expect(users).toMatchObject([{ id, guest: true, authorities: ["ROLE_GUEST"] }]);
    expect((await ok(asAdmin(server, "delete /admin/guests?idleDays=0"))).removed).toBe(1);
    for (const kept of others) await ok(asAdmin(server, `get /admin/users/${kept.id}`));
    expect((await ok(asAdmin(server, "get /admin/users/joined"))).authorities).toEqual(["BETA", "ROLE_USER"]);
  });

  test("get no identity while their merge is unfinished, since it would go with them", async () => {
    const { id } = await newGuest(server.device());
    const merge = { into: "someone", clientId: "app", id: "event", at: 1 };
    await server.editUser(id, { merge, disabled: true });
    const { refused } = await importing([JSON.stringify({ id, providerId: "weixin", providerUserId: "late" })]);
    expect(refused).toEqual([expect.stringContaining("deleted meanwhile")]);
  });

  test("never have more roles than a file may give", async () => {
    const roles = Array.from({ length: 32 }, (_, index) => `R${index}`);
    const { id } = await newGuest(server.device());
    const give = (authorities) => asAdmin(server, `patch /admin/users/${id}`, { authorities });
    expect(outcome(await give(roles))).toBe("400 invalid_request");
    expect((await ok(give(roles.slice(1)))).authorities).toHaveLength(32);
    await ok(give(["ROLE_GUEST", ...roles.slice(1)]));

    await importing([JSON.stringify({ id: "many", guest: true, authorities: roles })]);
    expect((await ok(asAdmin(server, "get /admin/users/many"))).authorities).toEqual(roles);
  });

  test("need no room for their role once they become full users", async () => {
    const roles = Array.from({ length: 31 }, (_, index) => `R${index}`);
    const authorities = [...roles, "ROLE_USER"];
    await importing(
      [roles, ["ROLE_USER"]].map((some) => JSON.stringify({ id: "full", guest: true, authorities: some })),
    );
    const { id } = await newGuest(server.device());
    const changed = await asAdmin(server, `patch /admin/users/${id}`, { mobile: newNumber(), authorities });
    const imported = await server.stores.users.byId("full");
    expect([outcome(changed), imported.guest]).toEqual(["200", undefined]);
    expect([changed.body.authorities.length, imported.authorities]).toEqual([32, authorities]);
  });
});

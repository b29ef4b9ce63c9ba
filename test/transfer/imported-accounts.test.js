import { hashSync } from "bcryptjs";
import { ADMIN, asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { claimsOf, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { useImport } from "../support/import.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { BACKEND } from "../support/verifier.js";

onEachDeployment("an imported account", (place) => {
  const settings = { clients: [ADMIN, BACKEND], passwords: {} };
  const server = useServer(place, settings);
  const { importing } = useImport(server, settings);

  slow(test)("with no name keeps its id, which is its user_name, from being anyone's name", async () => {
    await importing(["id,mobile", `u1001,${newNumber()}`]);
    for (const username of ["u1001", "U1001"]) {
      const fields = { username, password: PASSWORD };
      expect(outcome(await server.device().post("/user/regist", fields))).toBe("409 username_taken");
      expect(outcome(await asAdmin(server, "post /admin/users", fields))).toBe("409 username_taken");
    }
  });

  slow(test)("cannot take another's user_name, or a service's sub", async () => {
    await server.device().signUp({ username: "alice" });
    const { refused } = await importing([
      "id,username,mobile",
      `alice,,${newNumber()}`,
      `u2002,,${newNumber()}`,
      "7,u2002,",
      "8,u3003,",
      `u3003,,${newNumber()}`,
      "backend,someone,",
      "bob,bob,",
      "9,8,",
    ]);
    expect(refused.map((line) => line.split(":")[0])).toEqual(["line 2", "line 4", "line 6", "line 7"]);
  });

  slow(test)("keeps the sites that its consents were given to", async () => {
    const consents = [{ clientId: "forum", scope: ["openid"], grantedAt: 1, sites: ["forum.example.com"] }];
    await importing([JSON.stringify({ id: "consenting", username: "consenting", consents })]);
    expect((await server.stores.users.byId("consenting")).consents).toEqual(consents);
  });

  slow(test)("is refused from a row that is too long, even one of nothing but separators", async () => {
    const { refused } = await importing(["id,username", `wide,wide${",".repeat(200_000)}`]);
    expect(refused).toEqual([expect.stringMatching(/^line 2: .*128 KB/)]);
  });

  slow(test)("logs in with a password over 72 bytes as it did before, and a hash made here stays strict", async () => {
    const password = `${"长".repeat(23)}ab很长的密码`;
    await importing(["id,username,password_hash", `long,long,${hashSync(password, 4)}`]);
    const device = server.device();
    for (const scheme of ["bcrypt", "argon2id", "bcrypt"]) {
      await server.restart({ passwords: { hash: scheme } });
      await ok(device.passwordLogin("long", `${password}, mistyped where bcrypt does not read`));
      expect(claimsOf(await device.passwordLogin("long", password)).sub).toBe("long");
    }
    expect(outcome(await device.passwordLogin("long", `x${password}`))).toBe("401 invalid_credentials");

    const full = "x".repeat(72);
    const tokens = await ok(device.passwordLogin("long", password));
    await ok(device.bearer("put", "/user/password", tokens).send({ oldPassword: password, password: full }));
    expect(outcome(await device.passwordLogin("long", `${full}y`))).toBe("401 invalid_credentials");
  });
});

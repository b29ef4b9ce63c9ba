import { embedded } from "../support/deployments.js";
import { ok, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";

describe("a social.path on which Menshen has routes of its own", () => {
  // OpenAPI still describes the login by code at such a path.
  const server = useServer(embedded, {}, { checkAnswers: false });

  test("leaves a user able to sign a device out", async () => {
    await server.restart({ social: { path: "/user/devices" } });
    const [owner, thief] = [server.device(), server.device()];
    const { username, tokens } = await owner.signUp();
    const stolen = await ok(thief.passwordLogin(username));
    const { devices } = await ok(owner.bearer("get", "/user/devices", tokens));
    const { id } = devices.find(({ current }) => !current);
    expect(outcome(await owner.bearer("delete", `/user/devices/${id}`, tokens))).toBe("204");
    expect(outcome(await thief.me(stolen))).toBe("401 invalid_token");
  });

  test.each([
    ["/user/identities", "post", "401 invalid_token"],
    ["/user/consents", "delete", "401 invalid_token"],
    ["/admin/users", "get", "401 invalid_token"],
  ])("%s starts, and its own %s answers", async (path, method, answer) => {
    await server.restart({ social: { path } });
    expect(outcome(await server.device().bare(method, `${path}/qq`))).toBe(answer);
  });

  test("/login/callback starts, and the page answers", async () => {
    await server.restart({ social: { path: "/login/callback" } });
    expect((await server.device().bare("get", "/login/callback/qq")).type).toBe("text/html");
  });
});

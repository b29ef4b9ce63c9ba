import { hashSync } from "bcryptjs";
import { ADMIN, asAdmin } from "../support/admin.js";
import { embedded } from "../support/deployments.js";
import { newName, outcome, PASSWORD } from "../support/device.js";
import { useServer } from "../support/server.js";

const server = useServer(embedded, { clients: [ADMIN], passwords: { minLength: 4 } });

test.each(["undefined", "null", "(null)", "None", "[object Object]"])(
  "%s, which an encoder sends for an unset value, never becomes a password",
  async (password) => {
    const device = server.device();
    const { id, mobile, tokens } = await device.signUp(await device.smsProof());
    await server.advance(61);
    const answers = [
      await device.post("/user/regist", { username: newName(), password }),
      await device.bearer("put", "/user/password", tokens).send({ oldPassword: PASSWORD, password }),
      await device.post("/user/password/reset", { ...(await device.smsProof(mobile, { purpose: "reset" })), password }),
      await asAdmin(server, `patch /admin/users/${id}`, { password }),
      await asAdmin(server, "post /admin/users", { username: newName(), password }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([400, 400, 400, 400, 400]);
  },
);

test("a sign-up by SMS that sends it still works, and sets no password", async () => {
  const device = server.device();
  const { id } = await device.signUp({ ...(await device.smsProof()), username: undefined, password: "undefined" });
  expect((await server.storedUser(id)).passwordHash).toBeUndefined();
});

test("a user whose password is another such word can set a real one too", async () => {
  const device = server.device();
  const { id, tokens } = await device.signUp();
  await server.editUser(id, { passwordHash: hashSync("[object Object]", 4) });
  const change = { oldPassword: "[object Object]", password: PASSWORD };
  expect(outcome(await device.bearer("put", "/user/password", tokens).send(change))).toBe("204");
});

test("where it was set already, it lets nobody in, and the user can set a real one", async () => {
  const device = server.device();
  const { id, username, tokens } = await device.signUp();
  await server.editUser(id, { passwordHash: hashSync("undefined", 4) });
  for (const password of ["undefined", "ｕｎｄｅｆｉｎｅｄ"])
    expect(outcome(await server.device().passwordLogin(username, password))).toBe("401 invalid_credentials");
  expect(outcome(await device.bearer("put", "/user/password", tokens).send({ password: PASSWORD }))).toBe("204");
});

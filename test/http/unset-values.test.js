import { ADMIN, asAdmin } from "../support/admin.js";
import { embedded } from "../support/deployments.js";
import { claimsOf, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { useServer } from "../support/server.js";

const server = useServer(embedded, { clients: [ADMIN] });
const all = (word, ...names) => Object.fromEntries(names.map((name) => [name, word]));

describe.each(["undefined", "null", "nil", "(null)", "None", "[object Object]"])(
  "an unset value sent as %s",
  (word) => {
    test("does not spoil a sign-up by name", async () => {
      const device = server.device();
      const unset = all(word, "mobile", "smsCode", "signUpToken", "imageCode", "nickname", "scope", "deviceName");
      const { tokens } = await device.signUp(unset);
      expect((await ok(device.me(tokens))).nickname).toBeNull();
      expect((await ok(device.bearer("get", "/user/devices", tokens))).devices[0].deviceName).toBeNull();
      await ok(device.refresh(tokens, all(word, "scope", "client_id", "client_secret")));
    });

    test("gives a sign-up by number no name and no password", async () => {
      const device = server.device();
      const answer = await device.post("/user/regist", {
        ...(await device.smsProof()),
        ...all(word, "username", "password"),
      });
      const { username, passwordHash } = await server.storedUser(claimsOf(answer).sub);
      expect([username, passwordHash]).toEqual([undefined, undefined]);
    });

    test("is nobody's new user name", async () => {
      const { body } = await server.device().post("/user/regist", { username: word, password: PASSWORD });
      expect(body).toMatchObject({ error: "invalid_request", error_description: expect.stringContaining("unset") });
    });
  },
);

test("an account that has such a name still logs in, and Null is a surname", async () => {
  const { id } = await server.device().signUp();
  await server.editUser(id, { username: "undefined", usernameKey: "undefined" });
  expect(claimsOf(await server.device().passwordLogin("undefined")).sub).toBe(id);
  await server.device().signUp({ username: "Null" });
});

test("a form leaves the profile as it is, while JSON means what it says", async () => {
  const device = server.device();
  const { tokens } = await device.signUp({ nickname: "Ann" });
  const change = () => device.bearer("patch", "/user/me", tokens);
  expect((await ok(change().send("nickname=undefined&avatar=null"))).nickname).toBe("Ann");
  expect((await ok(change().send({ nickname: "None" }))).nickname).toBe("None");
});

test("codes, social logins, lists and logouts take it for absent", async () => {
  const device = server.device();
  await ok(device.get("/code/image", all("undefined", "width", "height")));
  await ok(device.post("/code/sms", { mobile: newNumber(), purpose: "undefined" }));
  const { code } = server.outside.weixin.signIn({ name: "Ann" });
  const unset = all("null", "idToken", "accessToken", "openId", "phoneCode", "redirectUri", "codeVerifier", "nonce");
  const tokens = await device.smsLogin();
  await ok(device.bearer("post", "/user/identities/weixin", tokens).send({ code, ...unset }));
  await ok(device.bearer("post", "/user/logout?all=undefined", tokens));
  const firstPage = await ok(asAdmin(server, "get /admin/users"));
  expect(await ok(asAdmin(server, "get /admin/users?cursor=null&limit=undefined"))).toEqual(firstPage);
});

test("a gateway's requirement is never dropped", async () => {
  const device = server.device();
  const answer = await device.bearer("get", "/gateway/verify?scope=undefined", await device.smsLogin());
  expect(outcome(answer)).toBe("403 insufficient_scope");
});

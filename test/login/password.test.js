import { hashSync } from "bcryptjs";
import { embedded, onEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, newAddress, newName, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

onEachDeployment("password login", (place) => {
  const server = useServer(place, { passwords: {} });

  test("takes the user name in any case and spacing, or the phone number in any spelling", async () => {
    const device = server.device();
    const proof = await device.smsProof();
    const { id, username } = await device.signUp({ username: newName("Straße"), ...proof });
    for (const name of [username, ` ${username.toUpperCase()}\u200b `, proof.mobile, proof.mobile.slice(3)]) {
      expect(claimsOf(await device.passwordLogin(name))).toMatchObject({ sub: id, user_name: username, amr: ["pwd"] });
    }
  });

  test("answers an unknown user, a wrong password and an account without one alike", async () => {
    const device = server.device();
    const { username } = await device.signUp();
    const { mobile } = await ok(device.me(await device.smsLogin()));
    const answers = await Promise.all(
      [username, "nobody", mobile].map((name) => device.passwordLogin(name, "wrong one")),
    );
    expect(outcome(answers[0])).toBe("401 invalid_credentials");
    expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
  });

  test("allows ten wrong guesses from one address, however they are sent, and locks out nobody else", async () => {
    const owner = server.device();
    const { username } = await owner.signUp();
    const address = newAddress();
    const guess = (index) =>
      server.device({ address }).passwordLogin(index % 2 ? username : username.toUpperCase(), `guess ${index}`);
    expect(tally(await inParallel(14, guess))).toEqual({ "401 invalid_credentials": 10, "429 rate_limited": 4 });

    const blocked = await server.device({ address }).passwordLogin(username);
    expect(outcome(blocked)).toBe("429 rate_limited");
    expect(Number(blocked.headers["retry-after"])).toBeGreaterThan(800);
    expect(outcome(await owner.passwordLogin(username))).toBe("200");
    await server.advance(901);
    expect(outcome(await server.device({ address }).passwordLogin(username))).toBe("200");
  });

  test("allows 100 wrong guesses an hour from anywhere, and leaves SMS login open", async () => {
    const owner = server.device();
    const proof = await owner.smsProof();
    const { id, username } = await owner.signUp(proof);
    await server.editUser(id, { passwordHash: hashSync(PASSWORD, 4) });
    for (let round = 0; round < 5; round++) {
      expect(tally(await inParallel(20, () => server.device().passwordLogin(username, "wrong")))).toEqual({
        "401 invalid_credentials": 20,
      });
    }
    expect(outcome(await server.device().passwordLogin(username))).toBe("429 rate_limited");
    await server.advance(61);
    expect(await owner.smsLogin(proof.mobile)).toHaveProperty("access_token");
  });

  slow(test)("does not count right passwords, even many at once", async () => {
    const { username } = await server.device().signUp();
    const address = newAddress();
    expect(tally(await inParallel(12, () => server.device({ address }).passwordLogin(username)))).toEqual({ 200: 12 });
  });

  test("tells only the right password that the account is disabled", async () => {
    const device = server.device();
    const { id, username } = await device.signUp();
    await server.editUser(id, { disabled: true });
    expect(outcome(await device.passwordLogin(username))).toBe("403 account_disabled");
    expect(outcome(await device.passwordLogin(username, "wrong"))).toBe("401 invalid_credentials");
  });
});

describe("password hashes", () => {
  const server = useServer(embedded, { passwords: {} });
  const hashOf = async (id) => (await server.storedUser(id)).passwordHash;

  slow(test)("an unknown name is throttled like a known one", async () => {
    const device = server.device();
    const answers = await inParallel(11, () => device.passwordLogin("no-such-user", "wrong"));
    expect(tally(answers)).toEqual({ "401 invalid_credentials": 10, "429 rate_limited": 1 });
  });

  test("bcrypt never matches by the first 72 bytes, and refuses a longer password at sign-up", async () => {
    const device = server.device();
    const password = "密".repeat(24);
    const { username } = await device.signUp({ password });
    expect(outcome(await device.passwordLogin(username, password))).toBe("200");
    expect(outcome(await device.passwordLogin(username, `${password}x`))).toBe("401 invalid_credentials");

    const { body } = await device.post("/user/regist", { username: newName(), password: `${password}x` });
    expect(body).toMatchObject({ error: "weak_password", error_description: expect.stringContaining("72 bytes") });
    expect(body.content).toContain("too long");
  });

  test("a password matches across keyboards, and keeps its case and spaces", async () => {
    const device = server.device();
    const { username } = await device.signUp({ password: "Caf\u00e9 pass 12" });
    expect(outcome(await device.passwordLogin(username, "Ｃafe\u0301 pass １٢"))).toBe("200");
    expect(outcome(await device.passwordLogin(username, "café pass 12"))).toBe("401 invalid_credentials");
    expect(outcome(await device.passwordLogin(username, "Café pass 12 "))).toBe("401 invalid_credentials");
  });

  test("a cheap hash of the password as typed works, and is upgraded", async () => {
    const device = server.device();
    const { id, username } = await device.signUp();
    await server.editUser(id, { passwordHash: hashSync("ｗｉｄｅ-password", 4) });
    expect(outcome(await device.passwordLogin(username, "ｗｉｄｅ-password"))).toBe("200");
    expect(await hashOf(id)).toMatch(/^\$2b\$10\$/);
    expect(outcome(await device.passwordLogin(username, "wide-password"))).toBe("200");
  });

  test("Argon2id takes over at login, and reads long passwords whole", async () => {
    const device = server.device();
    const old = await device.signUp();
    await server.restart({ passwords: { hash: "argon2id" } });
    await ok(device.passwordLogin(old.username));
    expect(await hashOf(old.id)).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
    expect(outcome(await device.passwordLogin("nobody"))).toBe("401 invalid_credentials");

    const long = await device.signUp({ password: `${"x".repeat(80)}a` });
    expect(outcome(await device.passwordLogin(long.username, `${"x".repeat(80)}b`))).toBe("401 invalid_credentials");
    await server.restart();
    await ok(device.passwordLogin(long.username, long.password));
    expect(await hashOf(long.id)).toMatch(/^\$argon2id/);
  });
});

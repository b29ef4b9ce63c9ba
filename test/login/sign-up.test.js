import { onEachDeployment } from "../support/deployments.js";
import { claimsOf, inParallel, newName, newNumber, ok, outcome, PASSWORD, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";

onEachDeployment("sign-up and binding", (place) => {
  const clients = [
    appClient("other"),
    appClient("legacy", { deviceOnlySignUp: true }),
    appClient("sms-only", { logins: ["mobile"] }),
  ];
  const server = useServer(place, { clients });
  let device;
  let person;
  const regist = (fields, on = device) => on.post("/user/regist", fields);
  const credentials = () => ({ username: newName(), password: PASSWORD });
  const recall = (signUpToken, on = device) =>
    on.bare("get", "/social/signUp").set({ deviceId: on.id, ...(signUpToken && { signUpToken }) });

  beforeEach(() => {
    device = server.device();
    person = { name: newName("小明") };
  });

  test.each(["weixin", "qq"])(
    "a %s profile is parked, bound at sign-up, and logs in afterwards",
    async (providerId) => {
      const parked = await device.socialLogin(providerId, person);
      const { openId } = server.outside[providerId].signIn(person);
      expect(parked.status).toBe(401);
      expect(parked.body).toMatchObject({
        error: "sign_up_required",
        providerId,
        providerUserId: openId,
        nickname: person.name,
        expires_in: 600,
      });
      expect(parked.body.headimg).toMatch(/^https:/);
      const { signUpToken, headimg } = parked.body;
      expect((await recall(signUpToken)).body).toEqual({ ...parked.body, expires_in: expect.any(Number) });

      const { id, username, tokens } = await device.signUp({ signUpToken });
      expect(await ok(device.me(tokens))).toEqual({
        ...{
          id,
          username,
          mobile: null,
          nickname: person.name,
          avatar: headimg,
          authorities: ["ROLE_USER"],
          claims: {},
        },
        identities: [{ providerId, providerUserId: openId, nickname: person.name }],
      });
      expect(claimsOf(await server.device().socialLogin(providerId, person))).toMatchObject({
        sub: id,
        amr: ["social"],
      });
      expect(outcome(await recall(signUpToken))).toBe("400 invalid_sign_up_token");
    },
  );

  test("a password or SMS login links the profile to the account that it proves", async () => {
    const proof = await device.smsProof();
    const { id, username } = await device.signUp(proof);
    await ok(device.passwordLogin(username, PASSWORD, { signUpToken: await device.park("weixin", person) }));
    await server.advance(61);
    await device.smsLogin(proof.mobile, { signUpToken: await device.park("qq", person) });
    expect(claimsOf(await device.socialLogin("weixin", person)).sub).toBe(id);
    expect(claimsOf(await device.socialLogin("qq", person)).sub).toBe(id);
  });

  test("a proven number that has an account logs into it, links, and changes nothing else", async () => {
    const first = await device.smsProof();
    const owner = await device.signUp({ ...first, nickname: "Owner" });
    await server.advance(61);
    const fields = {
      ...credentials(),
      password: "another password",
      nickname: "New",
      signUpToken: await device.park(),
    };
    const tokens = await ok(regist({ ...fields, ...(await device.smsProof(first.mobile)) }));
    const me = await ok(device.me(tokens));
    expect(me).toMatchObject({ id: owner.id, username: owner.username, nickname: "Owner", avatar: null });
    expect(me.identities).toHaveLength(1);
    expect(outcome(await device.passwordLogin(owner.username, "another password"))).toBe("401 invalid_credentials");
  });

  test("a refused sign-up leaves the profile parked and the SMS code unspent", async () => {
    const taken = await server.device().signUp();
    const fields = { ...(await device.smsProof()), signUpToken: await device.park() };
    for (let count = 0; count < 6; count++) {
      expect(outcome(await regist({ ...fields, username: taken.username.toUpperCase(), password: PASSWORD }))).toBe(
        "409 username_taken",
      );
    }
    expect(outcome(await regist({ ...fields, username: newName(), password: "short" }))).toBe("400 weak_password");
    expect(outcome(await regist({ ...fields, signUpToken: "stale" }))).toBe("400 invalid_sign_up_token");
    expect(outcome(await device.passwordLogin(taken.username, "wrong", fields))).toBe("401 invalid_credentials");
    expect(outcome(await regist({ ...fields, ...credentials() }))).toBe("200");
  });

  test("of many sign-ups for one name, one wins and the others lose nothing", async () => {
    const username = newName();
    const rivals = await inParallel(5, async () => {
      const on = server.device();
      return { on, fields: { ...(await on.smsProof()), signUpToken: await on.park(), password: PASSWORD } };
    });
    const answers = await Promise.all(rivals.map(({ on, fields }) => regist({ ...fields, username }, on)));
    expect(tally(answers)).toEqual({ 200: 1, "409 username_taken": 4 });
    for (const { on, fields } of rivals.filter((_, index) => answers[index].status === 409)) {
      expect(await server.stores.users.byIdentifier("mobile", fields.mobile)).toBeUndefined();
      expect(outcome(await regist({ ...fields, username: newName() }, on))).toBe("200");
    }
  });

  test("the token works once in a race, and only for its client and device, for ten minutes", async () => {
    const signUpToken = await device.park();
    for (const stranger of [server.device(), server.device({ id: device.id, client: "other" })]) {
      expect(outcome(await regist({ ...credentials(), signUpToken }, stranger))).toBe("400 invalid_sign_up_token");
    }
    const answers = await inParallel(4, () => regist({ ...credentials(), signUpToken }));
    expect(tally(answers)).toEqual({ 200: 1, "400 invalid_sign_up_token": 3 });

    const late = await device.park();
    await server.advance(601);
    expect(outcome(await regist({ ...credentials(), signUpToken: late }))).toBe("400 invalid_sign_up_token");
  });

  test("an identity parked twice ends up in one account, with no half-made second one", async () => {
    const second = server.device();
    const [firstToken, secondToken] = [await device.park("weixin", person), await second.park("weixin", person)];
    await device.signUp({ signUpToken: firstToken });
    const account = credentials();
    expect(outcome(await regist({ ...account, signUpToken: secondToken }, second))).toBe("409 identity_taken");
    expect(outcome(await regist(account, second))).toBe("200");
  });

  test("knowing a deviceId is not enough to read, bind or replace its profile", async () => {
    const signUpToken = await device.park("weixin", person);
    const stranger = server.device({ id: device.id });
    expect(outcome(await recall(undefined, stranger))).toBe("400 invalid_sign_up_token");
    expect((await ok(stranger.me((await stranger.signUp()).tokens))).identities).toEqual([]);
    await stranger.park();
    expect((await recall(signUpToken)).body.nickname).toBe(person.name);
  });

  test("deviceOnlySignUp binds on the deviceId alone, for that client only, and is warned of", async () => {
    const legacy = server.device({ client: "legacy" });
    await legacy.park("weixin", person);
    expect((await recall(undefined, legacy)).body.nickname).toBe(person.name);
    await server.device({ id: legacy.id }).signUp();
    const { id } = await legacy.signUp();
    expect(claimsOf(await legacy.socialLogin("weixin", person)).sub).toBe(id);
    expect(server.logs()).toContain("unsafe deviceOnlySignUp");
  });

  test.each([
    "13800138000",
    "+86 138-0013-8000",
    "１３８００１３８０００",
    "138\u200b00138000",
    "(415) 555.2671",
    "٠٥٠١٢٣٤٥٦٧",
    "3f2b8c1e-0a4d-4e6f-9b7a-5c8d2e1f0a3b",
    " ",
    "a\nb",
    "x".repeat(65),
  ])("the user name %j is refused", async (username) => {
    const { body } = await regist({ username, password: PASSWORD });
    expect(body).toMatchObject({ error: "invalid_request", error_description: expect.stringContaining("username") });
  });

  test("one's own proven number may be sent as the user name", async () => {
    const proof = await device.smsProof();
    const { tokens, username } = await device.signUp({ ...proof, username: proof.mobile.slice(3) });
    expect(await ok(device.me(tokens))).toMatchObject({ username: null, mobile: proof.mobile });
    expect(outcome(await device.passwordLogin(username))).toBe("200");
  });

  test("an incomplete form, an unproven number and a login that the client lacks are refused", async () => {
    expect(outcome(await regist({ signUpToken: await device.park() }))).toBe("400 invalid_request");
    expect(outcome(await regist({ username: newName() }))).toBe("400 invalid_request");
    expect(outcome(await regist({ ...credentials(), mobile: newNumber() }))).toBe("400 invalid_sms_code");
    expect(outcome(await regist(credentials(), server.device({ client: "sms-only" })))).toBe("400 unauthorized_client");
  });
});

import { alwaysOnEachDeployment } from "../support/deployments.js";
import { inParallel, ok, outcome, tally } from "../support/device.js";
import { useServer } from "../support/server.js";
import { pkce, siteClient } from "../support/visitor.js";

alwaysOnEachDeployment("authorization codes", (makePlace) => {
  const server = useServer(makePlace, { clients: [siteClient("site"), siteClient("other")] });
  let visitor;
  beforeAll(async () => {
    visitor = server.visitor();
    await visitor.tokensFor("site", await server.device().signUp());
  });

  test("work once in a race", async () => {
    const page = await visitor.authorize("site");
    expect(tally(await inParallel(12, () => visitor.redeem("site", page)))).toEqual({
      200: 1,
      "400 invalid_grant": 11,
    });
  });

  test("live 60 s", async () => {
    const [early, late] = [await visitor.authorize("site"), await visitor.authorize("site")];
    await server.advance(55);
    expect(outcome(await visitor.redeem("site", early))).toBe("200");
    await server.advance(6);
    expect(outcome(await visitor.redeem("site", late))).toBe("400 invalid_grant");
  });

  test("end the tokens that they gave when replayed, even late, and no others", async () => {
    const untouched = await visitor.tokensFor("site");
    const page = await visitor.authorize("site");
    const tokens = await ok(visitor.redeem("site", page));
    await server.advance(120);
    expect(outcome(await visitor.redeem("site", page))).toBe("400 invalid_grant");
    const site = server.device({ client: "site" });
    expect((await site.me(tokens)).body).toMatchObject({ error: "invalid_token", reason: "token_reuse" });
    expect(outcome(await site.refresh(tokens))).toBe("400 invalid_grant");
    expect(outcome(await site.refresh(untouched))).toBe("200");
  });

  test("are bound to client, redirect URI and challenge, and no such mistake spends or ends anything", async () => {
    const { code_verifier, challenge } = pkce();
    const page = await visitor.authorize("site", challenge);
    const mistakes = () =>
      Promise.all([
        visitor.redeem("other", page, { code_verifier, redirect_uri: "https://site.example.com/callback" }),
        visitor.redeem("site", page, { code_verifier, redirect_uri: "https://site.example.com/callback/" }),
        visitor.redeem("site", page, { code_verifier, redirect_uri: undefined }),
        visitor.redeem("site", page),
        visitor.redeem("site", page, { code_verifier: pkce().code_verifier }),
        visitor.redeem("site", page, { code_verifier: challenge.code_challenge }),
      ]);
    expect(tally(await mistakes())).toEqual({ "400 invalid_grant": 6 });
    const tokens = await ok(visitor.redeem("site", page, { code_verifier }));
    await mistakes();
    expect(outcome(await server.device().me(tokens))).toBe("200");
  });

  test("refuse a verifier when no challenge was sent", async () => {
    const { code_verifier } = pkce();
    expect(outcome(await visitor.redeem("site", await visitor.authorize("site"), { code_verifier }))).toBe(
      "400 invalid_grant",
    );
  });

  test("need no redirect_uri when the request had none", async () => {
    const page = await visitor.authorize("site", { redirect_uri: undefined });
    expect(outcome(await visitor.redeem("site", page, { redirect_uri: undefined }))).toBe("200");
  });

  test("die with the user's logout or ban", async () => {
    for (const stop of [
      ({ tokens }) => ok(server.device().bearer("post", "/user/logout?all=true", tokens)),
      ({ id }) => server.editUser(id, { disabled: true }),
    ]) {
      const [account, browser] = [await server.device().signUp(), server.visitor()];
      const page = await browser.logIn(await browser.authorize("site"), account);
      await stop(account);
      expect(outcome(await browser.redeem("site", page))).toBe("400 invalid_grant");
      expect((await browser.authorize("site")).title).toBe("Log in");
    }
  });
});

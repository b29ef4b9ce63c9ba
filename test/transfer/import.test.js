import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { hashSync as argon2 } from "@node-rs/argon2";
import { hashSync as bcrypt } from "bcryptjs";
import { parse } from "csv-parse/sync";
import { onEachDeployment } from "../support/deployments.js";
import { claimsOf, ok, outcome, PASSWORD } from "../support/device.js";
import { useImport } from "../support/import.js";
import { useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

const HASH = bcrypt(PASSWORD, 4);

onEachDeployment("users import and export", (makePlace) => {
  const server = useServer(makePlace, { passwords: {} });
  const { cli, run, importing } = useImport(server);

  test("keeps ids and other stacks' hashes, and a repeat overwrites nothing", async () => {
    const hashes = [
      `{bcrypt}${HASH.replace("$2b", "$2a")}`,
      HASH.replace("$2b", "$2y"),
      `{argon2}${argon2(PASSWORD)}`,
      `argon2${argon2(PASSWORD, { algorithm: 1 })}`,
    ];
    const lines = [
      "id,username,password_hash,authorities",
      ...hashes.map((hash, index) => `${index + 1},old-${index},"${hash}",ROLE_A;ROLE_B`),
      `,20230001,${HASH},`,
    ];
    expect(await importing(lines)).toEqual({
      code: 0,
      summary: "5 created, 0 linked, 0 unchanged, 0 refused",
      refused: [],
    });
    for (const index of hashes.keys()) {
      expect(claimsOf(await server.device().passwordLogin(`old-${index}`))).toMatchObject({
        sub: `${index + 1}`,
        authorities: ["ROLE_A", "ROLE_B"],
      });
    }
    const device = server.device();
    const tokens = await ok(device.passwordLogin("20230001"));
    await ok(device.bearer("put", "/user/password", tokens).send({ oldPassword: PASSWORD, password: `${PASSWORD}!` }));
    expect((await importing(lines)).summary).toBe("0 created, 0 linked, 5 unchanged, 0 refused");
    expect(outcome(await device.passwordLogin("20230001"))).toBe("401 invalid_credentials");
  });

  slow(test)(
    "reports each ruined value and conflict with its line, the same in a dry run, and imports the rest",
    async () => {
      await server.device().signUp({ username: "resident" });
      const lines = [
        "id,username,mobile,password_hash,nickname,providerId,providerUserId,enabled",
        '10,good,13700137000,,"two\nlines",,,1',
        "11,sci,1.37001E+10,,,,,",
        "11,,,,,qq,AB11,",
        "12,GOOD,,,,,,1",
        "13,twin,137 0013 7000,,,,,1",
        "10,stranger,,,,qq,AB10,1",
        ",Resident,,,,qq,AB12,1",
        "",
        "14,md5,,5f4dcc3b5aa765d61d8327deb882cf99,,,,",
        `15,cut,,${HASH.slice(0, 50)},,,,`,
        "1234567890123450000,rounded,,,,,,",
        "16,13600136000,,,,,,",
        "17,lost,,,,weibo,1,",
        "18,comma,,,Lee, Ann,,,1",
        "19,13500135000,13500135000,,,,,0",
        '20,open,,,"never closed',
        "21,after,,,,,,",
      ];
      const causes = {
        4: "scientific notation",
        5: "line 4 has this id",
        6: "username belongs to another",
        7: "mobile belongs to another",
        8: "with another username",
        9: "username belongs to another",
        11: "not a bcrypt or Argon2",
        12: "cut short",
        13: "only 15 digits",
        14: "username is a mobile number",
        15: '"weibo" is not in',
        16: "9 cells",
        18: "never closes",
      };
      const refused = Object.entries(causes).map(([line, cause]) =>
        expect.stringMatching(new RegExp(`^line ${line}: .*${cause}`)),
      );
      const summary = "2 created, 0 linked, 0 unchanged, 13 refused";
      expect(await importing(lines, "--dry-run")).toEqual({
        code: 1,
        summary: `Dry run, nothing written: ${summary}`,
        refused,
      });
      expect(await server.stores.users.byId("10")).toBeUndefined();
      expect(await importing(lines)).toEqual({ code: 1, summary, refused });
      expect(await server.storedUser("19")).toMatchObject({ mobile: "+8613500135000", disabled: true });
    },
  );

  slow(test)("links Spring Social's rows by id or name, and gives a shared identity to nobody", async () => {
    await server.device().signUp({ username: "local" });
    await importing([
      '{"id": 31, "username": "amy"}',
      '{"id": "32", "username": "ben"}',
      '{"id": 9007199254740993}',
      "{broken",
    ]);
    const openIdOf = (name) => server.outside.qq.signIn({ name }).openId;
    const rows = [
      ["31", "a"],
      ["ben", "b"],
      ["amy", "shared"],
      ["ben", "shared"],
      ["ghost", "g"],
      ["local", "l"],
      ["Ben", "namesake"],
    ];
    const lines = [
      "ID,USERID,PROVIDERID,PROVIDERUSERID,RANK,DISPLAYNAME,ACCESSTOKEN",
      ...rows.map(([user, name], index) => `${32 - index},${user},qq,${openIdOf(name)},1,${name},token`),
    ];
    const { summary, refused } = await importing(lines);
    expect(summary).toBe("0 created, 2 linked, 0 unchanged, 5 refused");
    expect(refused.map((line) => /several users|no user's|not imported|spelled otherwise/.exec(line)[0])).toEqual([
      "several users",
      "several users",
      "no user's",
      "not imported",
      "spelled otherwise",
    ]);
    const logIn = (name) => server.device().socialLogin("qq", { name });
    expect([claimsOf(await logIn("a")).sub, claimsOf(await logIn("b")).sub, outcome(await logIn("shared"))]).toEqual([
      "31",
      "32",
      "401 sign_up_required",
    ]);
    expect((await importing(lines)).summary).toBe("0 created, 0 linked, 2 unchanged, 5 refused");
  });

  slow(test)("adds up a user's roles and bans within a file, and a later file lifts or hides neither", async () => {
    const header = "username,authority,is_active,account_non_locked";
    const lines = [header, "joined,ROLE_A,1,1", "joined,ROLE_B,1,1", "barred,ROLE_A,1,1", "barred,ROLE_A,1,0"];
    const stored = async (name) => server.stores.users.byIdentifier("username", name);
    expect((await importing(lines)).summary).toBe("2 created, 2 linked, 0 unchanged, 0 refused");
    expect(await stored("joined")).toMatchObject({ authorities: ["ROLE_A", "ROLE_B"], disabled: false });
    expect((await stored("barred")).disabled).toBe(true);

    await server.editUser((await stored("joined")).id, { authorities: [] });
    expect((await importing(lines)).summary).toBe("0 created, 0 linked, 4 unchanged, 0 refused");
    expect((await stored("joined")).authorities).toEqual([]);
    expect((await importing([header, "joined,ROLE_A,0,1"])).refused).toEqual([
      expect.stringContaining("users disable"),
    ]);
  });

  slow(test)("guesses at no row that can be read two ways", async () => {
    const rows = [
      { username: "Kim", providerId: "qq", providerUserId: "K1" },
      { username: "kim", providerId: "qq", providerUserId: "K2" },
      { id: 41, userId: 42, username: "two-ids" },
      { username: "unsaid", enabled: null },
      { username: "leap", created_at: "2024-02-31" },
    ];
    const { refused } = await importing(rows.map((row) => JSON.stringify(row)));
    const causes = ["username belongs to another", "id and userId differ", "enabled is empty", "names a day"];
    expect(refused).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  });

  slow(test).each(["csv", "jsonl"])("an export to %s round-trips, and holds no formula", async (format) => {
    const nicknames = ["=1+1", "+x", "-x", "@x", "'=x", "'tis", "NULL", "007", 'a,"b";=c', '="x"', "小明 😀"];
    const many = Array.from({ length: 1100 }, (_, index) => ({
      id: `${format}-${index}`,
      nickname: nicknames[index],
      claims: { n: [index] },
    }));
    await importing(
      [...many, { id: "1234567890123450000", authorities: [], disabled: true }].map((user) => JSON.stringify(user)),
    );
    const device = server.device();
    await device.signUp({ ...(await device.smsProof()), signUpToken: await device.park() });

    const path = join(cli.folder, `out.${format}`);
    expect((await run("export", path)).code).toBe(0);
    expect([statSync(path).mode & 0o777, (await run("export", path)).code]).toEqual([0o600, 1]);
    const exported = readFileSync(path, "utf8");
    if (format === "csv")
      expect(
        parse(exported, { bom: true })
          .flat()
          .filter((cell) => /^[=+\-@\t]|^\d+$/.test(cell)),
      ).toEqual([]);

    const elsewhere = { MENSHEN_DATA_DIR: "elsewhere" };
    expect(await cli.run(["users", "import", path], elsewhere)).toMatchObject({ code: 0 });
    const asJson = ["export", "--format", "jsonl"];
    const lines = ({ stdout }) =>
      stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
    expect(lines(await cli.run(["users", ...asJson], elsewhere))).toEqual(lines(await run(...asJson)));
  });
});

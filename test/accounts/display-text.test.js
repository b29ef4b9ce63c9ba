import fc from "fast-check";
import { displayText } from "#dist/base/text.js";
import { readUserRow } from "#dist/core/transfer/user-row.js";
import { ADMIN, asAdmin } from "../support/admin.js";
import { embedded } from "../support/deployments.js";
import { newName, ok, outcome, PASSWORD } from "../support/device.js";
import { holds } from "../support/property.js";
import { useServer } from "../support/server.js";

const [FLAG, FAMILY] = ["🇲🇽", "👨‍👩‍👧‍👦"];
const letters = (count) => "a".repeat(count);

const server = useServer(embedded, { clients: [ADMIN] });

const WAYS_IN = {
  async "sign-up"(nickname) {
    const device = server.device();
    return (await ok(device.me((await device.signUp({ nickname })).tokens))).nickname;
  },
  provider: async (name) => (await server.device().socialLogin("weixin", { name })).body.nickname,
  admin: async (nickname) =>
    (await ok(asAdmin(server, "post /admin/users", { username: newName(), nickname }))).nickname,
  import: (nickname) => readUserRow({ id: "1", nickname }, {}).nickname,
  "imported identity"(nickname) {
    const identities = [{ key: "k", providerId: "p", providerUserId: "u", nickname }];
    return readUserRow({ id: "1", identities }, {}).identities[0].nickname;
  },
};

test.each(Object.entries(WAYS_IN))("a nickname by %s is cut between whole characters", async (_way, keep) => {
  expect(await keep(`${letters(63)}${FLAG}b`)).toBe(letters(63) + FLAG);
  expect(await keep(FAMILY.repeat(64))).toBe(FAMILY.repeat(40));
  expect(await keep("Ann\tMarie\r\nLee")).toBe("Ann Marie Lee");
});

test("a device name is cut in the same way", async () => {
  const device = server.device();
  const tokens = await device.smsLogin(undefined, { deviceName: `${letters(127)}${FLAG}b` });
  expect((await ok(device.bearer("get", "/user/devices", tokens))).devices[0].deviceName).toBe(letters(127) + FLAG);
});

test("a user name has up to 64 characters as people count them", async () => {
  const signUp = (username) => server.device().post("/user/regist", { username, password: PASSWORD });
  expect(outcome(await signUp("ที่".repeat(25)))).toBe("200");
  expect(outcome(await signUp(letters(63) + FLAG))).toBe("200");
  expect(outcome(await server.device().passwordLogin(letters(63) + FLAG))).toBe("200");
  expect(outcome(await signUp(letters(64) + FLAG))).toBe("400 invalid_request");
});

test("whatever is cut ends between two characters, and within the limits", () => {
  const character = fc.constantFrom("a", "安", FLAG, FAMILY, "👍🏽", "e\u0301", "1️⃣", `o${"\u0308".repeat(200)}`);
  holds(
    fc.property(fc.array(character, { minLength: 1, maxLength: 100, size: "max" }), (characters) => {
      const beginnings = characters.slice(0, 64).map((_, index) => characters.slice(0, index + 1).join(""));
      expect(displayText(characters.join(""), 64)).toBe(beginnings.findLast((text) => Buffer.byteLength(text) <= 1024));
    }),
  );
});

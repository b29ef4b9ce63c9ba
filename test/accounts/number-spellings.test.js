import fc from "fast-check";
import { getCountries, getCountryCallingCode, parsePhoneNumberFromString } from "libphonenumber-js/mobile";
import examples from "libphonenumber-js/mobile/examples";
import { PhoneNumbers } from "#dist/base/input/phone-numbers.js";
import { chosenUsername } from "#dist/core/accounts/usernames.js";
import { readUserRow } from "#dist/core/transfer/user-row.js";
import { embedded } from "../support/deployments.js";
import { claimsOf, ok } from "../support/device.js";
import { holds } from "../support/property.js";
import { useServer } from "../support/server.js";

const read = (typed, region = "CN") => new PhoneNumbers(region, [region]).read(typed)?.number;

describe.each([
  ["MX", "52 1 55 1234 5678", "+525512345678", ["044 55 1234 5678", "045 55 1234 5678", "01 55 1234 5678"]],
  ["AR", "54 11 2345 6789", "+5491123456789", ["11 2345-6789", "011 2345-6789"]],
  ["AR", "54 9 011 15 2345 6789", "+5491123456789", []],
  ["BR", "55 69 9602-1005", "+5569996021005", ["(69) 9602-1005", "069 9602-1005"]],
  ["CI", "225 48 12 34 56", "+2250748123456", ["48 12 34 56"]],
  ["CI", "225 05 12 34 56", "+2250505123456", []],
  ["CI", "225 02 12 34 56", "+2250102123456", []],
  ["BJ", "229 97 12 34 56", "+2290197123456", ["97 12 34 56"]],
  ["CM", "237 77 12 34 56", "+237677123456", ["77 12 34 56"]],
  ["VN", "84 162 123 4567", "+84321234567", ["0162 123 4567"]],
  ["VN", "84 121 123 4567", "+84791234567", ["0121 123 4567"]],
])("in %s, +%s is %s", (region, spelling, number, national) => {
  test("after any international prefix, and with its plus lost", () => {
    for (const home of ["CN", "US", region])
      for (const prefix of ["+", " ", "00", "011 ", "tel:+"]) expect(read(prefix + spelling, home)).toBe(number);
  });

  test("as it is written at home", () => {
    for (const typed of [spelling, ...national]) expect(read(typed, region)).toBe(number);
  });
});

test.each([
  ["tel:+86-138-0013-8000", "+8613800138000"],
  ["Tel: 138 0013 8000", "+8613800138000"],
  ["whatsapp:+5215512345678", "+525512345678"],
  ["+0086 138 0013 8000", "+8613800138000"],
  ["086-13800138000", "+8613800138000"],
  ["+86 +86 138 0013 8000", "+8613800138000"],
  ["011 44 7400 123456", "+447400123456"],
  ["+34 (0)612 34 56 78", "+34612345678"],
])("%j is %s", (typed, number) => {
  expect(read(typed)).toBe(number);
});

test.each([
  ["a Chicago number that would also fit Colima", "1 312 555 0123", "MX"],
  ["a landline in Como, whose zero is part of it", "+39 (0)31 2345 6789", "CN"],
  ["the same without brackets", "+39 0312345678", "CN"],
  ["a landline in Brazil", "+55 11 3456 7890", "CN"],
  ["an old landline in Abidjan", "+225 21 23 45 67", "CN"],
  ["a landline in Delhi that would also fit Saint Helena", "011 2905 1234", "IN"],
  ["an Argentine number without its area", "15 2345 6789", "AR"],
  ["a number that is Chinese, or American with its plus lost", "tel: 13125550123", "CN"],
  ["a foreign number with no sign of being one", "5215512345678", "CN"],
])("%s is not guessed at", (_title, typed, region) => {
  expect(read(typed, region)).toBeUndefined();
});

test("a number with a label is no user name", () => {
  expect(() => chosenUsername("tel:13800138000")).toThrow(/phone number/);
});

test("a user name that fits an older spelling is imported as a name, unless it is the user's own number", () => {
  const readers = { phoneNumbers: new PhoneNumbers("BJ", []) };
  expect(readUserRow({ username: "97123456" }, readers).username).toBe("97123456");
  const user = readUserRow({ username: "97123456", mobile: "97123456" }, readers);
  expect([user.username, user.mobile]).toEqual([undefined, "+2290197123456"]);
});

test("a number that is valid as it is written keeps the form that its account is stored under", () => {
  const region = fc.oneof(
    fc.constantFrom(...getCountries()),
    fc.constantFrom("MX", "AR", "BR", "CI", "BJ", "CM", "VN", "GA", "CN"),
  );
  const typing = fc.record({
    home: region,
    country: region,
    prefix: fc.constantFrom("+", "00", "011", "", undefined),
    inserted: fc.constantFrom("", "", "", "0", "1", "9", "(0)"),
    dropped: fc.constantFrom(0, 0, 0, 1, 2),
    tail: fc.stringMatching(/^\d{0,8}$/),
  });
  let valid = 0;
  holds(
    fc.property(typing, ({ home, country, prefix, inserted, dropped, tail }) => {
      const national = inserted + examples[country].slice(dropped, -tail.length || undefined) + tail;
      const typed = prefix === undefined ? national : prefix + getCountryCallingCode(country) + national;
      for (const defaultCountry of [home, country]) {
        const parsed = parsePhoneNumberFromString(typed, { defaultCountry, extract: false });
        if (!parsed?.country || !parsed.isValid()) continue;
        valid++;
        expect(read(typed, defaultCountry)).toBe(parsed.number);
      }
    }),
    3000,
  );
  expect(valid).toBeGreaterThan(1000);
});

describe("both spellings of a Mexican number", () => {
  const server = useServer(embedded, { sms: { regions: ["CN", "MX"] } });

  test("get their codes at one phone, and open one account", async () => {
    const first = await server.device().smsLogin("+525512345678");
    await server.advance(61);
    const [device, mobile] = [server.device(), "+52 1 55 1234 5678"];
    await ok(device.post("/code/sms", { mobile }));
    const message = server.outside.messages.at(-1);
    expect(message.mobile).toBe("+525512345678");
    const second = await device.post("/authentication/mobile", { mobile, smsCode: message.code });
    expect(claimsOf(second).sub).toBe(claimsOf({ body: first }).sub);
  });
});

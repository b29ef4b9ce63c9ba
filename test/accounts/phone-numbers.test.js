import fc from "fast-check";
import { looksLikePhoneNumber, PhoneNumbers } from "#dist/base/input/phone-numbers.js";
import { chosenUsername } from "#dist/core/accounts/usernames.js";
import { holds } from "../support/property.js";

const china = new PhoneNumbers("CN", ["CN"]);

// ASCII, full-width, Arabic-Indic, Persian, Devanagari, Thai and mathematical sans-serif.
const zero = fc.constantFrom(0x30, 0xff10, 0x660, 0x6f0, 0x966, 0xe50, 0x1d7e2);
const filler = fc.constantFrom(
  "",
  "",
  "",
  " ",
  "-",
  "\u2013",
  "\u00a0",
  "\u3000",
  "\u200b",
  "\u200e",
  "\u202a",
  "\ufeff",
  ".",
);
const prefix = fc.constantFrom("", "+86", "＋86", " 86", "86", "0086", "(+86)", "+86 0");

const typedNumber = fc
  .record({
    national: fc.stringMatching(/^(13|18)\d{9}$/),
    zero,
    prefix,
    fillers: fc.array(filler, { minLength: 12, maxLength: 12 }),
  })
  .map(({ national, zero, prefix, fillers }) => ({
    e164: `+86${national}`,
    typed:
      prefix +
      [...national].map((digit, at) => fillers[at] + String.fromCodePoint(zero + Number(digit))).join("") +
      fillers[11],
  }));

test("every way of typing a number gives the same E.164", () => {
  holds(
    fc.property(typedNumber, ({ typed, e164 }) => expect(china.read(typed)).toEqual({ number: e164, region: "CN" })),
  );
});

test("no way of typing a number is accepted as a user name", () => {
  holds(fc.property(typedNumber, ({ typed }) => expect(() => chosenUsername(typed)).toThrow(/phone number/)));
});

test("any text gives nothing, or a number that reads as itself", () => {
  holds(
    fc.property(fc.oneof(fc.string({ unit: "binary" }), fc.stringMatching(/^[+ ]?\d{7,14}$/)), (text) => {
      const mobile = china.read(text);
      if (!mobile) return;
      expect(looksLikePhoneNumber(text)).toBe(true);
      expect(china.read(mobile.number)).toEqual(mobile);
    }),
    2000,
  );
});

test("a leading space is a lost plus sign only where that gives a number that is served", () => {
  expect(china.read(" 13125550123").number).toBe("+8613125550123");
  expect(new PhoneNumbers("CN", ["CN", "US"]).read(" 13125550123").number).toBe("+13125550123");
  expect(china.read(" 447400123456").region).toBe("GB");
});

test.each(["13800138000 ext 1", "call 13800138000", "+86 400 810 8888", "1.38e10"])(
  "%j is no mobile number",
  (text) => {
    expect(china.read(text)).toBeUndefined();
  },
);

test.each([
  [" 1 650 253 0000", "+16502530000"],
  [" 1-650-253-0000", "+16502530000"],
  [" 852 9123 4567", "+85291234567"],
  [" 165 0253 0000", "+8616502530000"],
])("the grouping of %j shows whether a plus sign was lost", (typed, number) => {
  expect(china.read(typed).number).toBe(number);
  expect(new PhoneNumbers("CN", ["CN", "US"]).read(typed).number).toBe(number);
});

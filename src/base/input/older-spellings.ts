// People, address books and WhatsApp keep a number's spelling for years after its country has changed it.
// Each rule is on digits that start with the country code, and holds for every number that it matches.

const RULES: readonly (readonly [older: RegExp, current: string])[] = [
  // Mexico dropped its mobile and long-distance prefixes in 2019.
  [/^52(?:1|01|04[45])(\d{10})$/, "52$1"],
  // Argentina marks a mobile by a 9 from abroad or a 15 at home. The ten digits alone already name the phone.
  [/^549?0?([1-3]\d{9})$/, "549$1"],
  [/^549(0?[1-3]\d{11})$/, "54$1"],
  // Brazil put a ninth digit before mobiles. Landlines start with 2 to 5, and those with 7 are still valid as they are.
  [/^550?(?<area>\d\d)(?<line>[689]\d{7})$/, "55$<area>9$<line>"],
  // Vietnam's 11-digit mobiles got new prefixes in 2018.
  [/^840?16([2-9]\d{7})$/, "843$1"],
  [/^840?12([068]\d{7})$/, "847$1"],
  [/^840?121(\d{7})$/, "8479$1"],
  [/^840?122(\d{7})$/, "8477$1"],
  [/^840?12([345]\d{7})$/, "848$1"],
  [/^840?127(\d{7})$/, "8481$1"],
  [/^840?129(\d{7})$/, "8482$1"],
  [/^840?1(?:8([68])|9(9))(\d{7})$/, "845$1$2$3"],
  // China's country code is often written 086, or once by the app and once by the user.
  [/^860{0,2}86(1\d{10})$/, "86$1"],
  // Ivory Coast put the operator's prefix first in 2021: Moov's, MTN's or Orange's.
  [/^225((?:0[1-3]|[457][0-3])\d{6})$/, "22501$1"],
  [/^225([04-9][4-6]\d{6})$/, "22505$1"],
  [/^225((?:[04-8][7-9]|9[78])\d{6})$/, "22507$1"],
  // Benin put 01 first in 2024, and Cameroon 6 in 2014.
  [/^229([4-69]\d{7})$/, "22901$1"],
  [/^237([579]\d{7})$/, "2376$1"],
];

/** Today's spelling of a number, or `undefined` where no rule knows it. */
export function currentSpelling(digits: string): string | undefined {
  const rule = RULES.find(([older]) => older.test(digits));
  return rule && digits.replace(...rule);
}

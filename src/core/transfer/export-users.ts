import { stringify } from "csv-stringify/sync";
import { isoTime } from "../../base/clock.js";
import { deviceKeysOf, passwordOf } from "../accounts/credentials.js";
import { formerMobileOf, type Identity, identitiesOf, mobileOf, usernameOf } from "../accounts/identifiers.js";
import type { User, UserStore } from "../accounts/user.js";
import { toCell } from "./cells.js";
import type { Column } from "./columns.js";

const PAGE = 1000;

const FIELDS = {
  id: (user) => user.id,
  username: (user) => usernameOf(user),
  mobile: (user) => mobileOf(user),
  password_hash: (user) => passwordOf(user)?.hash,
  nickname: (user) => user.nickname,
  avatar: (user) => user.avatar,
  authorities: (user) => user.authorities,
  claims: (user) => user.claims,
  disabled: (user) => user.disabled,
  created_at: (user) => isoTime(user.createdAt),
  identities: (user) => identitiesOf(user).map(({ kind: _, provenAt: __, ...identity }): Identity => identity),
  consents: (user) => user.consents,
  former_mobile: (user) => formerMobileOf(user),
  guest: (user) => user.guest,
} satisfies Partial<Record<Column, (user: User) => unknown>>;

const FORMATS = {
  csv: {
    // Without the byte-order mark, Excel reads UTF-8 as the local code page.
    header: `\uFEFF${Object.keys(FIELDS).join(",")}\r\n`,
    text(users: User[]): string {
      const cellOf = (value: unknown = ""): string =>
        typeof value === "string" ? toCell(value) : JSON.stringify(value);
      const records = users.map((user) => Object.values(FIELDS).map((field) => cellOf(field(user))));
      // All quoted, so that a spreadsheet that splits at another separator finds no formula inside a value.
      return stringify(records, { record_delimiter: "windows", quoted: true });
    },
  },
  jsonl: {
    header: "",
    text: (users: User[]): string =>
      users
        .map(
          (user) =>
            `${JSON.stringify(Object.fromEntries(Object.entries(FIELDS).map(([name, field]) => [name, field(user)])))}\n`,
        )
        .join(""),
  },
};

/** All users, in pieces of text that `users import` reads back. `notice` is told what the text leaves out. */
export async function* exportUsers(
  users: UserStore,
  format: keyof typeof FORMATS,
  notice: (text: string) => void,
): AsyncGenerator<string> {
  let deviceKeys = 0;
  yield FORMATS[format].header;
  for (let after: string | undefined = ""; after !== undefined; ) {
    const page: User[] = await users.page({ field: "id", prefix: "", after }, PAGE);
    yield FORMATS[format].text(page);
    deviceKeys += page.flatMap(deviceKeysOf).length;
    after = page[PAGE - 1]?.id;
  }
  if (deviceKeys > 0)
    notice(`Device keys left out: ${deviceKeys}. After an import, their users log in another way and enrol again.`);
}

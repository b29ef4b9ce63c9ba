import { foldKeyboards, stripInvisible } from "../../base/text.js";

/** Each column, with the other names that it goes by. */
const COLUMNS = {
  id: [],
  username: ["用户名"],
  mobile: ["phone", "phonenumber", "mobilenumber", "手机号", "手机号码"],
  former_mobile: [],
  password_hash: ["password", "密码"],
  nickname: ["昵称"],
  avatar: [],
  authorities: ["roles", "authority"],
  claims: [],
  disabled: ["isdisabled"],
  locked: ["islocked", "accountlocked"],
  deleted: ["isdeleted"],
  guest: [],
  created_at: [],
  identities: [],
  consents: [],
  providerId: [],
  providerUserId: [],
  // From Spring Security's and Spring Social's tables.
  enabled: ["isenabled", "isactive"],
  account_non_locked: [],
  account_non_expired: [],
  userId: [],
  displayName: [],
} as const;

export type Column = keyof typeof COLUMNS;

export const IDENTIFYING: readonly Column[] = ["id", "userId", "username", "mobile", "providerUserId"];

/** A user comes in disabled if one of the first is true, or one of the second false. */
export const BARRING: readonly Column[] = ["disabled", "locked", "deleted"];
export const ALLOWING: readonly Column[] = ["enabled", "account_non_locked", "account_non_expired"];

/** An empty cell is absent, but `null` in a column of `ALLOWING`. */
export type Cells = Partial<Record<Column, unknown>>;

/** One record of a file. */
export interface Row {
  line: number;
  cells: Cells;
  /** Whether it is a row of Spring Social's UserConnection table. */
  isConnection?: boolean;
  /** Why it could not be read whole. */
  problem?: string;
}

const fold = (name: string): string =>
  foldKeyboards(stripInvisible(name))
    .toLowerCase()
    .replace(/[\s_'"`*#:-]/g, "");

const BY_NAME = new Map(
  Object.entries(COLUMNS).flatMap(([column, aliases]) =>
    [column, ...aliases].map((name) => [fold(name), column as Column]),
  ),
);

export function columnNamed(name: string): Column | undefined {
  return BY_NAME.get(fold(name));
}

/** An `id` beside these is that table's own key, and names no user. */
export function areConnectionColumns(columns: readonly (Column | undefined)[]): boolean {
  const has = (column: Column): boolean => columns.includes(column);
  return has("userId") && has("providerUserId") && !(["username", "mobile", "password_hash"] as const).some(has);
}

export function repeatedColumn(columns: readonly (Column | undefined)[]): Column | undefined {
  return columns.find((column, index) => column && columns.indexOf(column) < index);
}

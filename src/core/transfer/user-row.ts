import { z } from "zod";
import { claimsSetting } from "../../base/input/claims.js";
import type { PhoneNumbers } from "../../base/input/phone-numbers.js";
import { isTooDeep } from "../../base/json.js";
import { displayText, stripInvisible } from "../../base/text.js";
import { USER_ROLE } from "../accounts/guest.js";
import type { Identity } from "../accounts/identifiers.js";
import type { NewUser } from "../accounts/new-user.js";
import { importedUsername } from "../accounts/usernames.js";
import { authoritiesField, leavesRoomForGuestRole } from "../admin/users.js";
import { avatarUrl, MAX_NICKNAME_LENGTH, type Providers } from "../social/providers.js";
import { isScientific } from "./cells.js";
import { ALLOWING, BARRING, type Cells, type Column } from "./columns.js";
import { readForeignHash } from "./foreign-hashes.js";

/** Why a row is not imported. It never quotes a hash or a whole number. */
export class RowProblem extends Error {}

export interface Readers {
  phoneNumbers: PhoneNumbers;
  providers: Providers;
}

const key = z.string().min(1).max(2048);
const identitiesField = z.array(
  z.object({
    key,
    unionKey: key.optional(),
    providerId: key,
    providerUserId: key,
    nickname: key.transform((name) => displayText(name, MAX_NICKNAME_LENGTH)).optional(),
    grants: z.array(z.object({ app: z.string(), sealed: z.string() })).optional(),
  }),
);
const consentsField = z.array(
  z.object({ clientId: key, scope: z.array(key), grantedAt: z.int(), sites: z.array(key).optional() }),
);

function refuse(column: Column, problem: string): never {
  throw new RowProblem(`${column} ${problem}`);
}

function textIn(cells: Cells, column: Column): string | undefined {
  const value = cells[column];
  if (value === undefined || value === null) return undefined;
  if (typeof value === "number" && !Number.isSafeInteger(value))
    refuse(column, "is a number that JSON cannot hold exactly; write it as a string");
  if (typeof value === "object") refuse(column, "must be text");
  const text = String(value).trim();
  if (text.includes("\uFFFD") && column !== "nickname" && column !== "displayName")
    refuse(column, "has characters that an earlier conversion destroyed");
  return text || undefined;
}

export function idIn(cells: Cells, column: Column, maxLength: number): string | undefined {
  const id = stripInvisible(textIn(cells, column) ?? "");
  if (id === "") return undefined;
  if (isScientific(id) || /^\d+\.0+$|^\d{1,3}(,\d{3})+$/.test(id))
    refuse(column, "was reformatted as a number; export that column again as text");
  return id.length <= maxLength && /^[\x21-\x7e]+$/.test(id)
    ? id
    : refuse(column, `must be 1 to ${maxLength} visible ASCII characters`);
}

function structureIn<Value>(cells: Cells, column: Column, schema: z.ZodType<Value>): Value | undefined {
  let value = cells[column];
  if (value === undefined) return undefined;
  try {
    if (typeof value === "string") value = JSON.parse(value);
  } catch {
    refuse(column, "is not valid JSON");
  }
  if (isTooDeep(value, 32)) refuse(column, "is nested more than 32 levels deep");
  const { data, error } = schema.safeParse(value);
  return data ?? refuse(column, `is not usable: ${error?.issues[0]?.path.join(".")} ${error?.issues[0]?.message}`);
}

const YES = ["true", "1", "yes", "y", "t", "是"];

function switchIn(cells: Cells, column: Column): boolean | undefined {
  const text = textIn(cells, column)?.toLowerCase();
  if (text === undefined) return undefined;
  if (YES.includes(text)) return true;
  return ["false", "0", "no", "n", "f", "否"].includes(text) ? false : refuse(column, "must be true or false");
}

function isDisabled(cells: Cells): boolean {
  // A further row of a user, which brings only an identity or a role, may leave them empty.
  const isMainRow = (cells.username ?? cells.mobile ?? cells.password_hash) !== undefined;
  const unsaid = isMainRow && ALLOWING.find((column) => cells[column] === null);
  if (unsaid) refuse(unsaid, "is empty; write true or false");
  return (
    BARRING.some((column) => switchIn(cells, column)) || ALLOWING.some((column) => switchIn(cells, column) === false)
  );
}

/** Beside an `id`, a `userId` must name the same user, or either could be the one that other tables mean. */
function userIdIn(cells: Cells): string | undefined {
  const [id, other] = [idIn(cells, "id", 128), textIn(cells, "userId")];
  if (id === undefined) return idIn(cells, "userId", 128);
  const isSame = other === undefined || [id, textIn(cells, "username"), textIn(cells, "mobile")].includes(other);
  return isSame ? id : refuse("id", "and userId differ; remove the column that is not the user's id");
}

function timeIn(cells: Cells, column: Column): number | undefined {
  const text = textIn(cells, column);
  if (text === undefined) return undefined;
  if (/^\d{10}(\d{3})?$/.test(text)) return Number(text.padEnd(13, "0"));
  const [, year, month = "", day = "", time = "0:00", zone = "Z"] =
    /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d?:[\d:.]+) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/.exec(text) ?? [];
  const spelling = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}T${time.replace(/^\d:/, "0$&")}${zone.replace(/^[+-]\d\d$/, "$&:00")}`;
  if (Number(day) > new Date(Date.UTC(Number(year), Number(month), 0)).getUTCDate())
    refuse(column, "names a day that its month does not have");
  const parsed = year ? Date.parse(spelling) : Number.NaN;
  return Number.isNaN(parsed) ? refuse(column, "must have the year first, as in 2024-01-31T08:00:00Z") : parsed;
}

function authoritiesIn({ authorities }: Cells): string[] | undefined {
  const isList = typeof authorities === "string" && !/^\[\s*["\]]/.test(authorities);
  // Java prints a list as [A, B], and PostgreSQL as {A,B}.
  const list = isList ? authorities.split(/[\s,;|，；、[\]{}]+/).filter(Boolean) : authorities;
  return structureIn({ authorities: list }, "authorities", authoritiesField);
}

function numberIn(cells: Cells, column: Column, { phoneNumbers }: Readers): string | undefined {
  const text = textIn(cells, column);
  if (text === undefined) return undefined;
  if (isScientific(text)) refuse(column, "is in scientific notation, which has lost digits");
  const mobile = phoneNumbers.read(text.replace(/^(\d{7,})\.0$/, "$1"));
  return (
    mobile?.number ?? refuse(column, "is not a mobile number; one without a country code is read in defaultRegion")
  );
}

function usernameIn(cells: Cells, mobile: string | undefined, { phoneNumbers }: Readers): string | undefined {
  const text = textIn(cells, "username");
  if (text === undefined) return undefined;
  // It logs in as the number, so no name is kept.
  if (mobile !== undefined && phoneNumbers.read(text)?.number === mobile) return undefined;
  // A student's number may well fit an older spelling of some phone's, and is still a name.
  if (phoneNumbers.readAsWritten(text) === undefined) return importedUsername(text);
  return refuse("username", "is a mobile number; if it is this user's, put it in the mobile column too");
}

export function identityIn(cells: Cells, { providers }: Readers): Identity | undefined {
  const [providerId, providerUserId] = [textIn(cells, "providerId"), idIn(cells, "providerUserId", 255)];
  if (providerId === undefined && providerUserId === undefined) return undefined;
  if (providerId === undefined || providerUserId === undefined) refuse("providerId", "and providerUserId go together");
  const provider =
    providers.find(providerId) ??
    providers.find(providerId.normalize("NFKC").toLowerCase()) ??
    refuse("providerId", `${JSON.stringify(providerId.slice(0, 64))} is not in social.providers`);
  const nickname = displayText(textIn(cells, "displayName") ?? "", MAX_NICKNAME_LENGTH);
  return { key: provider.identityKey(providerUserId), providerId: provider.id, providerUserId, nickname };
}

export interface UserRow extends NewUser {
  identities: Identity[];
  formerMobile?: string;
}

/** Another system's column of this name must neither refuse a row nor make a full user removable. */
function isGuest(cells: Cells, row: UserRow): boolean {
  const waysIn = [row.username, row.mobile, row.formerMobile, row.passwordHash, ...row.identities];
  if (waysIn.some((it) => it !== undefined) || row.authorities?.includes(USER_ROLE)) return false;
  if (!leavesRoomForGuestRole(row.authorities)) return false;
  return typeof cells.guest !== "object" && YES.includes(String(cells.guest).trim().toLowerCase());
}

export function readUserRow(cells: Cells, readers: Readers): UserRow {
  const foreignHash = textIn(cells, "password_hash");
  const hashed = foreignHash === undefined ? undefined : readForeignHash(foreignHash);
  if (hashed && "problem" in hashed) refuse("password_hash", hashed.problem);
  const [mobile, identity] = [numberIn(cells, "mobile", readers), identityIn(cells, readers)];
  const row: UserRow = {
    id: userIdIn(cells),
    username: usernameIn(cells, mobile, readers),
    mobile,
    formerMobile: numberIn(cells, "former_mobile", readers),
    passwordHash: hashed?.hash,
    nickname: displayText(textIn(cells, "nickname") ?? textIn(cells, "displayName") ?? "", MAX_NICKNAME_LENGTH),
    avatar: avatarUrl(textIn(cells, "avatar")),
    authorities: authoritiesIn(cells),
    claims: structureIn(cells, "claims", claimsSetting),
    disabled: isDisabled(cells),
    createdAt: timeIn(cells, "created_at"),
    identities: [...(structureIn(cells, "identities", identitiesField) ?? []), ...(identity ? [identity] : [])],
    consents: structureIn(cells, "consents", consentsField),
  };
  return isGuest(cells, row) ? { ...row, guest: true } : row;
}

import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { claimsSetting } from "../../base/input/claims.js";
import { FIELDS } from "../../base/input/param-fields.js";
import { flag, only, text } from "../../base/input/params.js";
import { displayText } from "../../base/text.js";
import { ACCOUNT_CHANGE_ERRORS } from "../accounts/accounts.js";
import { formerHoldersOf } from "../accounts/former-numbers.js";
import { GUEST_ROLE, noNameForPassword, USER_ROLE } from "../accounts/guest.js";
import { usernameIdentifierOf } from "../accounts/identifiers.js";
import type { User } from "../accounts/user.js";
import { chosenUsername, usernameKey } from "../accounts/usernames.js";
import { DEVICES } from "../sessions/devices-view.js";
import { MAX_NICKNAME_LENGTH } from "../social/providers.js";
import { type AdminDependencies, type Operation, operation } from "./operation.js";
import { pageOf, pageParams, positionIn } from "./paging.js";
import { ADMIN_USER, adminView, USER_PAGE } from "./user-views.js";

export const MAX_AUTHORITIES = 32;

export const authoritiesField = z
  .array(text(64).min(1, "must not be empty"), "must be a list")
  .max(MAX_AUTHORITIES, `must have at most ${MAX_AUTHORITIES} items`);

/** A guest always has its own role, which an export lists with the others. At a sign-up, `ROLE_USER` takes its place. */
export function leavesRoomForGuestRole(authorities: readonly string[] = []): boolean {
  return authorities.length < MAX_AUTHORITIES || authorities.some((role) => role === GUEST_ROLE || role === USER_ROLE);
}

/** Stands for an address in the hash queue. */
const OPERATOR = "operator";

const id = text(128).describe("The user's id.");

export { id as userIdField };

const fields = {
  mobile: FIELDS.mobile.optional(),
  password: FIELDS.password.optional(),
  nickname: FIELDS.nickname.transform((name) => displayText(name, MAX_NICKNAME_LENGTH)).optional(),
  authorities: authoritiesField.optional().describe("The user's roles."),
  claims: claimsSetting
    .unwrap()
    .optional()
    .describe("Custom claims for the user's tokens, which are any JSON values by name."),
  disabled: flag.optional().describe("A disabled user cannot log in."),
};

export async function requireUser({ users }: AdminDependencies, userId: string): Promise<User> {
  const user = await users.byId(userId);
  if (!user) throw new ApiError("not_found", "There is no user with that id.");
  return user;
}

const search = operation(
  {
    method: "get",
    path: "/admin/users",
    summary: "List users, or find them by id, by number, or by how the user name starts",
    answer: USER_PAGE,
    params: only({
      q: text(256).optional().describe("An id, a phone number, or the start of a user name."),
      ...pageParams,
    }),
  },
  async ({ users, phoneNumbers }, { q, limit, cursor }) => {
    const mobile = q === undefined ? undefined : phoneNumbers.read(q);
    const [byId, byMobile] = q
      ? await Promise.all([users.byId(q), mobile && users.byIdentifier("mobile", mobile.number)])
      : [];
    const formerHolders = mobile ? await formerHoldersOf(users, mobile.number) : [];
    const field = q === undefined ? "id" : "usernameKey";
    const found = await users.page({ field, prefix: usernameKey(q ?? ""), after: positionIn(cursor) }, limit + 1);
    const { items, next } = pageOf(found, limit, (user) =>
      field === "id" ? user.id : (usernameIdentifierOf(user)?.key ?? ""),
    );
    // Those found by id or number come first, on top of the first page.
    const byNumber = [byMobile, ...formerHolders].filter((user) => user?.id !== byId?.id);
    const first = [byId, ...byNumber].filter((user) => user !== undefined);
    const byName = items.filter((user) => !first.some(({ id }) => id === user.id));
    return { body: { users: [...(cursor ? [] : first), ...byName].map(adminView), next } };
  },
);

const create = operation(
  {
    method: "post",
    path: "/admin/users",
    summary: "Create a user",
    answer: ADMIN_USER,
    errors: ["username_taken", "mobile_taken", "invalid_mobile", "weak_password", "rate_limited"],
    creates: true,
    example: { username: "ann", nickname: "Ann" },
    params: only({ username: FIELDS.username.optional(), ...fields }),
  },
  async ({ accounts, passwords, phoneNumbers }, { username, mobile, password, ...rest }) => {
    if (username === undefined && mobile === undefined)
      throw new ApiError("invalid_request", "Parameter username or mobile is required.");
    const names = {
      username: username && chosenUsername(username),
      mobile: mobile && phoneNumbers.require(mobile).number,
    };
    if (names.username === "" || names.mobile === "")
      throw new ApiError("invalid_request", "Parameters username and mobile must not be empty.");
    if (password !== undefined) passwords.requireAcceptable(password);
    const user = await accounts.create({
      ...rest,
      ...names,
      passwordHash: password && (await passwords.hash(password, OPERATOR)),
    });
    return { body: adminView(user), subject: { userId: user.id } };
  },
);

const show = operation(
  {
    method: "get",
    path: "/admin/users/:id",
    summary: "Show a user",
    answer: ADMIN_USER,
    errors: ["not_found"],
    params: only({ id }),
  },
  async (deps, input) => ({
    body: adminView(await requireUser(deps, input.id)),
  }),
);

const change = operation(
  {
    method: "patch",
    path: "/admin/users/:id",
    summary: "Change a user. Disabling, or a new password, signs every device out",
    answer: ADMIN_USER,
    errors: [...ACCOUNT_CHANGE_ERRORS, "not_found", "mobile_taken", "invalid_mobile", "weak_password", "rate_limited"],
    params: only({ id, ...fields, mobile: FIELDS.mobile.nullish().describe("The new phone number. Null removes it.") }),
  },
  async (deps, { id: userId, mobile, password, ...rest }) => {
    const { accounts, passwords, passwordChanges, phoneNumbers, signOuts } = deps;
    const changes = {
      ...rest,
      ...(mobile !== undefined && { mobile: mobile === null ? undefined : phoneNumbers.require(mobile).number }),
    };
    if (password !== undefined) passwords.requireAcceptable(password);
    const isGuest = (await requireUser(deps, userId)).guest !== undefined;
    const staysGuest = isGuest && changes.mobile === undefined;
    if (staysGuest && password !== undefined) throw noNameForPassword();
    if (staysGuest && changes.authorities?.includes(USER_ROLE))
      throw new ApiError("invalid_request", `A guest cannot have ${USER_ROLE}. A number makes it a full user.`);
    if (isGuest && !leavesRoomForGuestRole(changes.authorities))
      throw new ApiError("invalid_request", `A guest has at most ${MAX_AUTHORITIES} roles, ${GUEST_ROLE} among them.`);
    // The rest goes first: a number that is taken then refuses the whole change.
    const { disabled, ...others } = changes;
    let user = await accounts.change(userId, disabled === false ? changes : others);
    if (password !== undefined) await passwordChanges.replace(user, password, OPERATOR);
    if (disabled) await signOuts.aroundBan(user, () => accounts.change(userId, { disabled }));
    user = await requireUser(deps, userId);
    const changed = [...Object.keys(others), password && "password", disabled !== undefined && `disabled=${disabled}`];
    return { body: adminView(user), subject: { userId, detail: changed.filter(Boolean).join(" ") } };
  },
);

const remove = operation(
  {
    method: "delete",
    path: "/admin/users/:id",
    summary: "Delete a user. With force, without telling their providers",
    errors: [...ACCOUNT_CHANGE_ERRORS, "not_found", "provider_unavailable"],
    params: only({ id, force: flag.default(false).describe("Deletes the user without telling their providers.") }),
  },
  async (deps, input) => {
    await deps.removals.deleteAccount(await requireUser(deps, input.id), { skipProviders: input.force });
    return { subject: { userId: input.id } };
  },
);

const unlink = operation(
  {
    method: "delete",
    path: "/admin/users/:id/identities/:providerId",
    summary: "Unlink a provider's identities from a user",
    errors: [...ACCOUNT_CHANGE_ERRORS, "not_found", "last_login_method", "provider_unavailable", "rate_limited"],
    params: only({ id, providerId: FIELDS.providerId }),
  },
  async (deps, input) => {
    await deps.removals.unlink(await requireUser(deps, input.id), input.providerId, OPERATOR);
    return { subject: { userId: input.id, detail: input.providerId } };
  },
);

const devices = operation(
  {
    method: "get",
    path: "/admin/users/:id/devices",
    summary: "List a user's devices",
    answer: DEVICES,
    errors: ["not_found"],
    params: only({ id }),
  },
  async (deps, input) => ({ body: await deps.listDevices((await requireUser(deps, input.id)).id) }),
);

const signOut = operation(
  {
    method: "delete",
    path: "/admin/users/:id/devices",
    summary: "Sign a user out everywhere",
    errors: ["not_found"],
    params: only({ id }),
  },
  async (deps, input) => {
    await deps.signOuts.all(await requireUser(deps, input.id));
    return { subject: { userId: input.id } };
  },
);

const signOutDevice = operation(
  {
    method: "delete",
    path: "/admin/users/:id/devices/:device",
    summary: "Sign one device out",
    errors: ["not_found"],
    params: only({ id, device: id.describe("The `id` of an entry in the user's list of devices.") }),
  },
  async (deps, input) => {
    const session = await deps.sessions.requireOf(input.id, input.device);
    await deps.signOuts.one(await requireUser(deps, input.id), session);
    return { subject: { userId: input.id, detail: input.device } };
  },
);

const removeDeviceKey = operation(
  {
    method: "delete",
    path: "/admin/users/:id/device-keys/:key",
    summary: "Remove a device key, and sign out the device if it logged in with a key",
    errors: ["not_found"],
    params: only({ id, key: id.describe("The `id` of an entry in the user's `deviceKeys`.") }),
  },
  async (deps, input) => {
    await deps.deviceKeyRemovals.remove(await requireUser(deps, input.id), input.key);
    return { subject: { userId: input.id, detail: input.key } };
  },
);

export const USER_OPERATIONS = {
  "users.search": search,
  "users.create": create,
  "users.show": show,
  "users.change": change,
  "users.delete": remove,
  "users.unlink": unlink,
  "users.devices": devices,
  "users.signOut": signOut,
  "users.signOutDevice": signOutDevice,
  "users.removeDeviceKey": removeDeviceKey,
} satisfies Record<string, Operation>;

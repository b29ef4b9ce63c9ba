import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { shape, timeField, type ValueOf } from "../../base/shape.js";
import { passwordOf } from "../accounts/credentials.js";
import { formerMobileOf } from "../accounts/identifiers.js";
import type { User } from "../accounts/user.js";
import { USER, userView } from "../accounts/views.js";
import { DEVICE_KEYS, deviceKeysView } from "../devices/keys/key-views.js";
import { nextField } from "./paging.js";

export const ADMIN_USER = shape(
  "AdminUser",
  () =>
    USER.schema().extend({
      disabled: z.boolean().describe("A disabled user cannot log in."),
      hasPassword: z.boolean(),
      deviceKeys: DEVICE_KEYS.schema().shape.deviceKeys,
      createdAt: timeField("When the account was made."),
      activeAt: timeField(
        "The last login, to within an hour, or when the account was made, imported or given its number.",
      ).nullable(),
      formerMobile: z
        .string()
        .nullable()
        .describe("A number that has gone to a new holder, and still names this user at a password login."),
    }),
  {
    ...USER.example,
    disabled: false,
    hasPassword: true,
    deviceKeys: [],
    createdAt: "2027-03-01T08:00:00.000Z",
    activeAt: "2027-04-12T09:30:00.000Z",
    formerMobile: null,
  },
);

export const USER_PAGE = shape("UserPage", () => z.object({ users: z.array(ADMIN_USER.schema()), next: nextField() }), {
  users: [ADMIN_USER.example],
  next: null,
});

export function adminView(user: User): ValueOf<typeof ADMIN_USER> {
  const { disabled, createdAt, activeAt } = user;
  return {
    ...userView(user, user.claims),
    // As stored, so that an operator who sends them back does not store `guest` too.
    claims: user.claims,
    disabled,
    hasPassword: passwordOf(user) !== undefined,
    ...deviceKeysView(user),
    createdAt: isoTime(createdAt),
    activeAt: activeAt === undefined ? null : isoTime(activeAt),
    formerMobile: formerMobileOf(user) ?? null,
  };
}

import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { shape, timeField, type ValueOf } from "../../base/shape.js";
import { passwordOf } from "../accounts/credentials.js";
import type { User } from "../accounts/user.js";
import { USER, userView } from "../accounts/views.js";
import { nextField } from "./paging.js";

export const ADMIN_USER = shape(
  "AdminUser",
  () =>
    USER.schema().extend({
      disabled: z.boolean().describe("A disabled user cannot log in."),
      hasPassword: z.boolean(),
      createdAt: timeField("When the account was made."),
    }),
  { ...USER.example, disabled: false, hasPassword: true, createdAt: "2027-03-01T08:00:00.000Z" },
);

export const USER_PAGE = shape("UserPage", () => z.object({ users: z.array(ADMIN_USER.schema()), next: nextField() }), {
  users: [ADMIN_USER.example],
  next: null,
});

export function adminView(user: User): ValueOf<typeof ADMIN_USER> {
  const { disabled, createdAt } = user;
  return {
    ...userView(user, user.claims),
    disabled,
    hasPassword: passwordOf(user) !== undefined,
    createdAt: isoTime(createdAt),
  };
}

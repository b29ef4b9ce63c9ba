import { z } from "zod";
import { DAY } from "../../base/clock.js";
import { only, wholeNumber } from "../../base/input/params.js";
import { shape } from "../../base/shape.js";
import type { Moment } from "../../base/storage/timeline.js";
import { FIRST_GUEST, placeOf } from "../guests/idle-guests.js";
import { type Operation, operation } from "./operation.js";
import { cursorAt, nextField, pageOf, pageParams, positionIn, positionOfMoment } from "./paging.js";
import { adminView, USER_PAGE } from "./user-views.js";

const REMOVED_GUESTS = shape(
  "RemovedGuests",
  () => z.object({ removed: z.int().describe("How many guests this call removed."), next: nextField() }),
  { removed: 12, next: null },
);

function placeIn(cursor: string | undefined): Moment {
  const [, at, id] = /^(\d{1,16}) (.+)$/.exec(positionIn(cursor)) ?? [];
  return id === undefined ? FIRST_GUEST : { at: Number(at), id };
}

const list = operation(
  {
    method: "get",
    path: "/admin/guests",
    summary: "List the guests, the longest unused first",
    answer: USER_PAGE,
    params: only(pageParams),
  },
  async ({ users }, { limit, cursor }) => {
    const found = await users.guests({ after: placeIn(cursor), until: Number.MAX_SAFE_INTEGER }, limit + 1);
    const { items, next } = pageOf(found, limit, (guest) => positionOfMoment(placeOf(guest)));
    return { body: { users: items.map(adminView), next } };
  },
);

const removeIdle = operation(
  {
    method: "delete",
    path: "/admin/guests",
    summary: "Remove idle guests that have no live session",
    answer: REMOVED_GUESTS,
    params: only({
      idleDays: wholeNumber(0, 3650).describe("Only guests that have not been used for this many days."),
      limit: wholeNumber(1, 1000).default(1000).describe("How many guests to look at."),
      cursor: pageParams.cursor,
    }),
  },
  async ({ idleGuests, clock }, { idleDays, limit, cursor }) => {
    const { removed, next } = await idleGuests.removeBatch(clock() - idleDays * DAY, placeIn(cursor), limit);
    return {
      body: { removed, next: next ? cursorAt(positionOfMoment(next)) : null },
      subject: { detail: `removed=${removed}` },
    };
  },
);

export const GUEST_OPERATIONS = { "guests.list": list, "guests.removeIdle": removeIdle } satisfies Record<
  string,
  Operation
>;

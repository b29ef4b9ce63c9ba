import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { only, text } from "../../base/input/params.js";
import { shape, timeField } from "../../base/shape.js";
import { operation } from "./operation.js";
import { momentIn, nextField, pageOf, pageParams, positionOfMoment } from "./paging.js";

const A_TIME = "must be a date or a time with its zone, such as 2027-03-01 or 2027-03-01T08:00:00Z";

const time = text(40)
  .regex(/^\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[+ -]\d\d:?\d\d))?$/, A_TIME)
  // A zone's plus sign arrives as a space unless the caller encodes it.
  .transform((spelling) => Date.parse(spelling.replace(/^(.{10}) /, "$1T").replace(" ", "+")))
  .refine(Number.isFinite, A_TIME);

const name = text(128).optional();

const AUDIT_PAGE = shape(
  "AuditPage",
  () => {
    const event = z.object({
      id: z.string(),
      at: timeField("When it happened."),
      type: z.string().describe("What happened, such as `login` or `admin.users.create`."),
      userId: z.string().optional(),
      guestId: z.string().optional().describe("The guest that was merged into the account `userId`."),
      sessionId: z.string().optional().describe("A new device's `id` in the user's list of devices."),
      clientId: z.string().optional(),
      actor: z.string().optional().describe("Who did an admin act: a client's id, or `command line`."),
      address: z.string().optional().describe("The caller's network address."),
      requestId: z.string().optional().describe("The request's id in the log."),
      detail: z.string().optional().describe("A login's method, the reason why a session ended, or the like."),
      error: z.string().optional().describe("The error code of a failure."),
      dormant: z.literal(true).optional().describe("Set if a number alone opened or reset a dormant account."),
      count: z.int().optional().describe("How many events this one stands for, if they got no entry of their own."),
    });
    return z.object({ events: z.array(event), next: nextField() });
  },
  {
    events: [
      {
        id: "5c1e9a7b20d4000000001",
        at: "2027-03-01T08:00:00.000Z",
        type: "login",
        userId: "0b6f1c9e-52a7-4d38-8e41-c7a90d3f2b65",
        clientId: "app",
        detail: "mobile",
      },
    ],
    next: null,
  },
);

export const queryAudit = operation(
  {
    method: "get",
    path: "/admin/audit",
    summary: "Query the audit trail, newest first",
    answer: AUDIT_PAGE,
    params: only({
      type: name.describe("Only events of this type, such as `login_failed`."),
      userId: name.describe("Only this user's events."),
      clientId: name.describe("Only this client's events."),
      since: time.optional().describe("Only events from this date or time on, such as 2027-03-01."),
      until: time.optional().describe("Only events before this date or time."),
      ...pageParams,
    }),
  },
  async ({ audit, auditStore }, { since = 0, until, limit, cursor, ...filter }) => {
    await audit.flush();
    const found = await auditStore.page(filter, { since, before: momentIn(cursor, until) }, limit + 1);
    const { items, next } = pageOf(found, limit, positionOfMoment);
    return { body: { events: items.map((event) => ({ ...event, at: isoTime(event.at) })), next } };
  },
);

import { isoTime } from "../../base/clock.js";
import { only, text } from "../../base/input/params.js";
import { operation } from "./operation.js";
import { pageOf, pageParams, positionIn } from "./paging.js";

const A_TIME = "must be a date or a time with its zone, such as 2027-03-01 or 2027-03-01T08:00:00Z";

const time = text(40)
  .regex(/^\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[+ -]\d\d:?\d\d))?$/, A_TIME)
  // A zone's plus sign arrives as a space unless the caller encodes it.
  .transform((spelling) => Date.parse(spelling.replace(/^(.{10}) /, "$1T").replace(" ", "+")))
  .refine(Number.isFinite, A_TIME);

const name = text(128).optional();

export const queryAudit = operation(
  {
    method: "get",
    path: "/admin/audit",
    summary: "Query the audit trail, newest first",
    params: only({
      type: name,
      userId: name,
      clientId: name,
      since: time.optional(),
      until: time.optional(),
      ...pageParams,
    }),
  },
  async ({ audit, auditStore }, { since = 0, until = Number.MAX_SAFE_INTEGER, limit, cursor, ...filter }) => {
    await audit.flush();
    const [, at = until, id = ""] = /^(\d{1,16}) (\w+)$/.exec(positionIn(cursor)) ?? [];
    const found = await auditStore.page(filter, { since, before: { at: Number(at), id } }, limit + 1);
    const { items, next } = pageOf(found, limit, (event) => `${event.at} ${event.id}`);
    return { body: { events: items.map((event) => ({ ...event, at: isoTime(event.at) })), next } };
  },
);

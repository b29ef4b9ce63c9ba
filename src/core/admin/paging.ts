import { z } from "zod";
import { text, wholeNumber } from "../../base/input/params.js";
import type { Moment } from "../../base/storage/timeline.js";

export const pageParams = {
  limit: wholeNumber(1, 1000).default(50).describe("How many to give at most."),
  cursor: text(1024).optional().describe("The `next` of the page before."),
};

export const nextField = () => z.string().nullable().describe("The `cursor` for the next page. Null on the last.");

/** `found` was asked for with one more than `limit`, which tells whether there is another page. */
export function pageOf<Item>(
  found: Item[],
  limit: number,
  positionOf: (item: Item) => string,
): { items: Item[]; next: string | null } {
  const items = found.slice(0, limit);
  const last = found.length > limit ? items.at(-1) : undefined;
  return { items, next: last ? cursorAt(positionOf(last)) : null };
}

export function cursorAt(position: string): string {
  return Buffer.from(position).toString("base64url");
}

export function positionIn(cursor = ""): string {
  return Buffer.from(cursor, "base64url").toString().replaceAll("\0", "");
}

export const positionOfMoment = ({ at, id }: Moment): string => `${at} ${id}`;

/** For a list that goes back in time. Without a cursor, it starts at `until`. */
export function momentIn(cursor: string | undefined, until = Number.MAX_SAFE_INTEGER): Moment {
  const [, at = until, id = ""] = /^(\d{1,16}) (\w+)$/.exec(positionIn(cursor)) ?? [];
  return { at: Number(at), id };
}

import type { Response } from "express";
import type { z } from "zod";
import type { ErrorCode } from "../../base/error-codes.js";
import type { Shape } from "../../base/shape.js";
import { send, sendJson, sendNoContent, sendPublicJson } from "../plumbing/respond.js";

export interface Described {
  description: string;
  /** By media type: the shape of JSON, an example of a text, or `null` for bytes. */
  content?: Record<string, Shape | string | null>;
  /** Those that are always sent. */
  headers?: Record<string, { description: string; example: string }>;
}

/** How a handler's result goes out. `send` does it, and the rest describes it in OpenAPI. */
export interface Answer<Result> {
  send(res: Response, result: Result): void;
  statuses: Record<number, Described>;
  /** For a route that does not give an error code its usual status. */
  statusOf?(code: ErrorCode, usual: number): number;
  /** For a route whose refusals are not JSON. */
  refusalContent?: Described["content"];
}

export function json<Schema extends z.ZodType<object>>(
  shape: Shape<Schema>,
  description: string,
  status = 200,
): Answer<z.output<Schema>> {
  return {
    statuses: { [status]: { description, content: { "application/json": shape } } },
    send: (res, body) => sendJson(res, status, body),
  };
}

export function cacheableJson<Schema extends z.ZodType<object>>(
  shape: Shape<Schema>,
  description: string,
  maxAgeSeconds: number,
): Answer<z.output<Schema>> {
  return {
    ...json(shape, `${description} A cache may keep this for ${maxAgeSeconds} seconds.`),
    send: (res, body) => sendPublicJson(res, body, maxAgeSeconds),
  };
}

export function noContent(description: string): Answer<void> {
  return { statuses: { 204: { description } }, send: sendNoContent };
}

/** A text or a file that the handler has made ready. */
export function content(
  contentType: string,
  { description, example, cacheControl }: { description: string; example?: string; cacheControl?: string },
): Answer<string | Buffer> {
  return {
    statuses: { 200: { description, content: { [contentType.replace(/;.*/, "")]: example ?? null } } },
    send: (res, body) => send(res, 200, contentType, body, cacheControl),
  };
}

/** For a stream or a page, which its handler writes as it goes, and for a route that only refuses. */
export function writtenByHandler(statuses: Answer<void>["statuses"]): Answer<void> {
  return { statuses, send: () => undefined };
}

import type { IncomingMessage } from "node:http";
import { parse as parseForm } from "node:querystring";
import express, { type Request, type Response } from "express";
import { isTooDeep } from "../support/json.js";
import { ApiError } from "./errors.js";
import type { Params } from "./params.js";

const MAX_DEPTH = 32;

const readBytes = express.raw({ type: () => true, limit: "64kb" });

function readBody(req: Request, res: Response): Promise<unknown> {
  return new Promise((resolve, reject) => {
    readBytes(req, res, (error?: { status?: number }) => {
      if (!error) resolve(req.body);
      else if (error.status === 413) reject(new ApiError("request_too_large", "The body is larger than 64 KB."));
      else reject(new ApiError("invalid_request", "The body could not be read. Check its length and encoding."));
    });
  });
}

function decodeForm(text: string): Params {
  return parseForm(text, "&", "=", { maxKeys: 0 });
}

function decodeJson(text: string): Params {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new ApiError("invalid_request", "The body is not valid JSON.");
  }
  if (text.length > 2 * MAX_DEPTH && isTooDeep(value, MAX_DEPTH)) {
    throw new ApiError("invalid_request", `The body is nested more than ${MAX_DEPTH} levels deep.`);
  }
  return asParams(value);
}

function asParams(value: unknown): Params {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new ApiError("invalid_request", "A JSON body must be an object.");
  }
  return value as Params;
}

/** For where a `+` arrives whole: in JSON, and from a browser's form. A space before a number is then only a space. */
export function withoutLeadingSpaces(params: Params): Params {
  const names = ["mobile", "username"].filter((name) => typeof params[name] === "string");
  return { ...params, ...Object.fromEntries(names.map((name) => [name, String(params[name]).trimStart()])) };
}

function decodeBody(body: unknown, contentType = ""): Params {
  if (body === undefined) return {};
  const isJson = /^application\/json\s*(;|$)/i.test(contentType);
  // A host application's own body parser got there first.
  if (!Buffer.isBuffer(body)) return isJson ? withoutLeadingSpaces(asParams(body)) : asParams(body);
  if (body.length === 0) return {};
  const text = body.toString().replace(/^\uFEFF/, "");
  if (isJson) return withoutLeadingSpaces(decodeJson(text));
  if (/^application\/x-www-form-urlencoded\s*(;|$)/i.test(contentType)) return decodeForm(text);
  throw new ApiError("invalid_request", "Content-Type must be application/x-www-form-urlencoded or application/json.");
}

/** A name in both sources becomes an array, like any repeated parameter. Empty means absent (RFC 6749 §3.1). */
function merge(...sources: Params[]): Params {
  const params: Record<string, unknown> = Object.create(null);
  for (const source of sources) {
    for (const name of Object.keys(source)) {
      const value = source[name];
      if (value !== "" && value !== null) params[name] = name in params ? [params[name], value] : value;
    }
  }
  return params;
}

export function readQuery({ url = "" }: IncomingMessage): Params {
  const start = url.indexOf("?");
  return start < 0 ? {} : merge(decodeForm(url.slice(start + 1)));
}

/** The query and the body as one set, since apps written for servlet backends put POST parameters in either. */
export async function readParams(req: Request, res: Response): Promise<Params> {
  return merge(readQuery(req), decodeBody(await readBody(req, res), req.headers["content-type"]));
}

/** The body of a PATCH, where an empty or null value means "clear it". */
export async function readChanges(req: Request, res: Response): Promise<Params> {
  return decodeBody(await readBody(req, res), req.headers["content-type"]);
}

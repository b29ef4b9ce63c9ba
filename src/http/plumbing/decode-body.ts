import { isUtf8 } from "node:buffer";
import { parse as parseForm } from "node:querystring";
import { ApiError } from "../../base/errors.js";
import type { Params } from "../../base/input/params.js";
import { isTooDeep } from "../../base/json.js";

const MAX_DEPTH = 32;
const FORM = "application/x-www-form-urlencoded";
const JSON_TYPE = /^(?:application|text)\/(?:[\w.-]+\+)?json$/;
/** What HTTP libraries call a string whose type the app did not name. */
const DEFAULT_TYPES = ["", "text/plain", FORM];

export interface Body {
  format: "json" | "form" | "multipart";
  params: Params;
}

/** Reads UTF-8 wherever the bytes are that, since libraries name a default charset whatever they send. */
function decoderFor(charset: string | undefined): (bytes: Buffer) => string {
  if (charset === undefined) return String;
  try {
    const decoder = new TextDecoder(charset);
    return (bytes) => (isUtf8(bytes) ? bytes.toString() : decoder.decode(bytes));
  } catch {
    // The charset is unknown. A name or a password that this garbles is refused later.
    return String;
  }
}

export function decodeForm(text: string): Params {
  return parseForm(text, "&", "=", { maxKeys: 0 });
}

/** The charset is that of the bytes behind the percent signs. */
function decodeFormIn(charset: string, body: Buffer): Params {
  const toByte = (_escape: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  const decodeText = decoderFor(charset);
  const decode = (escaped: string): string =>
    decodeText(Buffer.from(escaped.replace(/%([\da-f]{2})/gi, toByte), "latin1"));
  const text = body.toString("latin1").replace(/^\xEF\xBB\xBF/, "");
  return parseForm(text, "&", "=", { maxKeys: 0, decodeURIComponent: decode });
}

/** Gives `undefined` for what is not JSON. */
function parseJson(text: string): unknown {
  try {
    return text.trim() === "" ? null : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Encoders write `null` or `""` for a request that has no parameters. */
function asParams(value: unknown): Params {
  if (value === undefined) throw new ApiError("invalid_request", "The body is not valid JSON.");
  if (value === null || value === "") return {};
  if (typeof value !== "object" || Array.isArray(value)) {
    throw new ApiError("invalid_request", "A JSON body must be an object.");
  }
  if (isTooDeep(value, MAX_DEPTH)) {
    throw new ApiError("invalid_request", `The body is nested more than ${MAX_DEPTH} levels deep.`);
  }
  return value as Params;
}

function formatOf(mediaType: string): Body["format"] {
  if (mediaType === "multipart/form-data") return "multipart";
  return JSON_TYPE.test(mediaType) ? "json" : "form";
}

function decodeUnderDefaultType(body: Buffer, text: string, mediaType: string, charset: string | undefined): Body {
  const json = /^\s*(?:\{|null\s*$)/.test(text) ? parseJson(text) : undefined;
  if (json !== undefined) return { format: "json", params: asParams(json) };
  if (mediaType !== FORM && !/^[\w.%-]+=.*$/.test(text)) {
    throw new ApiError("invalid_request", "The body is neither a form nor a JSON object. Check it and Content-Type.");
  }
  return { format: "form", params: charset === undefined ? decodeForm(text) : decodeFormIn(charset, body) };
}

/** `given` is the body's bytes, or whatever a host application's own parser has made of them. */
export async function decodeBody(given: unknown, contentType = ""): Promise<Body> {
  const mediaType = (contentType.split(/[;,]/, 1)[0] ?? "").trim().toLowerCase();
  const format = formatOf(mediaType);
  const body = typeof given === "string" ? Buffer.from(given) : given;
  if (!Buffer.isBuffer(body)) return { format, params: asParams(body ?? null) };
  if (body.length === 0) return { format, params: {} };
  if (format === "multipart") {
    const { decodeMultipart } = await import("./multipart.js");
    return { format, params: await decodeMultipart(body, contentType) };
  }

  const charset = /;\s*charset="?(?!utf-?8)([\w:.-]+)/i.exec(contentType)?.[1];
  const text = decoderFor(charset)(body).replace(/^\uFEFF/, "");
  if (format === "json") return { format, params: asParams(parseJson(text)) };
  if (DEFAULT_TYPES.includes(mediaType)) return decodeUnderDefaultType(body, text, mediaType, charset);
  throw new ApiError("invalid_request", `Content-Type must be ${FORM}, multipart/form-data or application/json.`);
}

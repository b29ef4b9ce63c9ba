import { isUtf8 } from "node:buffer";
import { Busboy } from "@fastify/busboy";
import { ApiError } from "../../base/errors.js";
import type { Params } from "../../base/input/params.js";

/** No route takes a file. It is no string, so it is refused under a parameter's name and ignored under any other. */
const A_FILE = Object.freeze({ file: true });

const UNENCODED = ["7bit", "8bit", "binary"];

interface Part {
  name: string;
  value: unknown;
  encoding: string;
}

/** Apache HttpClient labels a part ISO-8859-1 or US-ASCII whatever it holds, and the parser believes that. */
function preferUtf8(text: string, body: Buffer): string {
  const bytes = Buffer.from(text, "latin1");
  if (bytes.toString("latin1") !== text || !isUtf8(bytes)) return text;
  const asUtf8 = bytes.toString();
  // Text that was read as UTF-8 already is in the body as it stands.
  return asUtf8 === text || body.includes(text) ? text : asUtf8;
}

/** Retrofit passes each part through the app's JSON converter, which quotes a string. */
function partValue(text: string, mediaType: string): unknown {
  if (mediaType !== "application/json") return text;
  try {
    return text.startsWith('"') ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

function readParts(body: Buffer, contentType: string): Promise<Part[]> {
  return new Promise((resolve, reject) => {
    const parts: Part[] = [];
    const parser = new Busboy({
      headers: { "content-type": contentType },
      // A browser sends a file input that was left empty with an empty file name.
      isPartAFile: (_name, _mediaType, fileName) => Boolean(fileName),
    });
    parser.on("field", (name, text, _isNameCut, _isTextCut, encoding, mediaType) => {
      parts.push({ name, value: partValue(preferUtf8(text, body), mediaType), encoding });
    });
    parser.on("file", (name, content) => {
      parts.push({ name, value: A_FILE, encoding: "binary" });
      content.on("error", reject).resume();
    });
    parser.on("error", reject);
    parser.on("finish", () => resolve(parts));
    parser.end(body);
  });
}

/** RFC 7578. A repeated name becomes an array, as in a form. */
export async function decodeMultipart(body: Buffer, contentType: string): Promise<Params> {
  const parts = await readParts(body, contentType).catch(() => {
    throw new ApiError("invalid_request", "The multipart body is cut short, or lacks the boundary in Content-Type.");
  });
  const params: Record<string, unknown> = Object.create(null);
  for (const { name, value, encoding } of parts) {
    if (!UNENCODED.includes(encoding)) {
      throw new ApiError("invalid_request", "A part's Content-Transfer-Encoding must be 7bit, 8bit or binary.");
    }
    const earlier = params[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else params[name] = earlier === undefined ? value : [earlier, value];
  }
  return params;
}

// Mini programs and older React Native have no `btoa`, `atob` or `TextEncoder`.
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

export function utf8(text: string): Uint8Array<ArrayBuffer> {
  const bytes = encodeURIComponent(text).match(/%..|./g) ?? [];
  return new Uint8Array(bytes.map((byte) => (byte.length > 1 ? parseInt(byte.slice(1), 16) : byte.charCodeAt(0))));
}

export function base64(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += 3) {
    const bits = [0, 1, 2].reduce((sum, at) => (sum << 8) | (bytes[start + at] ?? 0), 0);
    const left = bytes.length - start;
    text += [18, 12, 6, 0].map((shift, at) => (at <= left ? BASE64[(bits >> shift) & 63] : "=")).join("");
  }
  return text;
}

export function base64url(bytes: Uint8Array): string {
  return base64(bytes).replace(/=/g, "").replace(/\+/g, "-").replace(/\//g, "_");
}

/** Gives one character for each byte, as `atob` does. */
export function fromBase64url(text: string): string {
  const plain = text.replace(/-/g, "+").replace(/_/g, "/");
  return plain.replace(/.{1,4}/g, (group) => {
    const bits = [0, 1, 2, 3].reduce((sum, at) => (sum << 6) | BASE64.indexOf(group[at] ?? "A"), 0);
    return String.fromCharCode(...[16, 8, 0].slice(0, group.length - 1).map((shift) => (bits >> shift) & 255));
  });
}

/** It must differ from others and is no secret, so `Math.random` will do where there is no `crypto`. */
export function newId(): string {
  const random =
    typeof crypto === "object" && crypto.getRandomValues ? crypto.getRandomValues(new Uint32Array(4)) : undefined;
  return [0, 1, 2, 3].map((at) => (random?.[at] ?? Math.floor(Math.random() * 2 ** 32)).toString(36)).join("");
}

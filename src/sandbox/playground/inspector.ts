// The panels beside the phone.
import { byId, el } from "./dom.js";
import { type TextName, t } from "./texts.js";

const MAX_REQUESTS = 60;
const TOUR = [
  "password",
  "sms",
  "social",
  "signUp",
  "openid",
  "refresh",
  "remoteSignOut",
] as const satisfies readonly TextName[];
const STANDARD_CLAIMS =
  "iss sub aud exp iat jti sid client_id scope user_name authorities device_id amr auth_time".split(" ");

export interface Exchange {
  method: string;
  path: string;
  headers: Record<string, string>;
  body: string | undefined;
  status: number;
  answer: unknown;
  ms: number;
}

const shorten = (text: string): string => (text.length > 72 ? `${text.slice(0, 44)}…${text.slice(-8)}` : text);

export function showExchange({ method, path, headers, body, status, answer, ms }: Exchange): void {
  const headerLines = Object.entries(headers).map(([name, value]) => `${name}: ${shorten(value)}`);
  const bodyLines = body ? ["", body.split("&").map(shorten).join("\n&")] : [];
  const received = JSON.stringify(
    answer,
    (_key, value) => (typeof value === "string" && !value.includes(" ") ? shorten(value) : value),
    2,
  );
  const list = byId("requests");
  // The two newest stay open: a login is followed at once by its /user/me.
  for (const older of [...list.querySelectorAll("details")].slice(1)) older.open = false;
  const summary = el(
    "summary",
    {},
    el("span", { className: status < 400 ? "status ok" : "status" }, String(status)),
    el("code", {}, `${method} ${path}`),
    el("small", {}, `${ms} ms`),
  );
  const sent = el("pre", { className: "sent" }, [`${method} ${path}`, ...headerLines, ...bodyLines].join("\n"));
  list.prepend(el("li", {}, el("details", { open: true }, summary, sent, received && el("pre", {}, received))));
  list.children[MAX_REQUESTS]?.remove();
}

export function showInbox(messages: { mobile: string; text: string }[]): void {
  byId("inbox").replaceChildren(...messages.map(({ mobile, text }) => el("li", {}, el("code", {}, mobile), text)));
}

function decodeClaims(token: string): object {
  const base64 = (token.split(".")[1] ?? "").replaceAll("-", "+").replaceAll("_", "/");
  return JSON.parse(new TextDecoder().decode(Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))));
}

export function showClaims(accessToken: string | undefined): void {
  const rows = Object.entries(accessToken ? decodeClaims(accessToken) : {}).map(([name, value]) => {
    const time = name === "exp" || name === "iat" ? ` (${new Date(value * 1000).toLocaleTimeString()})` : "";
    const className = STANDARD_CLAIMS.includes(name) ? "" : "custom";
    return el("div", { className }, el("dt", {}, name), el("dd", {}, JSON.stringify(value) + time));
  });
  byId("claims").replaceChildren(...rows);
}

export type TourStep = (typeof TOUR)[number];

const tried = new Set<TourStep>();

export function showTour(...done: TourStep[]): void {
  for (const step of done) tried.add(step);
  byId("tour").replaceChildren(...TOUR.map((step) => el("li", { className: tried.has(step) ? "done" : "" }, t(step))));
}

// The panels beside the phone.
import type { TransportRequest, TransportResponse } from "../../client/index.js";
import { byId, el } from "./dom.js";
import { type TextName, t } from "./texts.js";

const MAX_REQUESTS = 60;
const TOUR = [
  "password",
  "sms",
  "oneTap",
  "social",
  "signUp",
  "openid",
  "refresh",
  "remoteSignOut",
  "guest",
  "fingerprint",
  "attestation",
] as const satisfies readonly TextName[];
const STANDARD_CLAIMS =
  "iss sub aud exp iat jti sid client_id scope user_name authorities device_id amr auth_time cnf guest".split(" ");

const shorten = (text: string): string => (text.length > 72 ? `${text.slice(0, 44)}…${text.slice(-8)}` : text);

function pretty(json: string | undefined): string | undefined {
  const brief = (_key: string, value: unknown): unknown =>
    typeof value === "string" && !value.includes(" ") ? shorten(value) : value;
  return json ? JSON.stringify(JSON.parse(json), brief, 2) : undefined;
}

function proofLines(proof: string | undefined): string[] {
  if (!proof) return [];
  const claims = Object.entries(decodeClaims(proof)).filter(([name]) => name !== "jti" && name !== "iat");
  const brief = (name: string, value: string): string => (name.startsWith("ht") ? value : `${value.slice(0, 8)}…`);
  return [`DPoP: ${proof.slice(0, 12)}… (${claims.map(([name, value]) => `${name}=${brief(name, value)}`).join(" ")})`];
}

export function showExchange(
  { method, url: path, headers, body }: TransportRequest,
  response: TransportResponse,
  ms: number,
): void {
  const { status } = response;
  const headerLines = ["Authorization", "deviceId"].map((name) => `${name}: ${shorten(headers[name] ?? "")}`);
  const bodyLines = body ? ["", pretty(body)] : [];
  const received = pretty(response.body);
  const list = byId("requests");
  // The account screen's own reads come folded, so that the login or refresh before them stays in view.
  const open = method !== "GET" || !path.startsWith("/user/");
  if (open) for (const older of list.querySelectorAll("details")) older.open = false;
  const summary = el(
    "summary",
    {},
    el("span", { className: status < 400 ? "status ok" : "status" }, String(status)),
    el("code", {}, `${method} ${path}`),
    el("small", {}, `${ms} ms`),
  );
  const sent = el(
    "pre",
    { className: "sent" },
    [`${method} ${path}`, ...headerLines, ...proofLines(headers.DPoP), ...bodyLines].join("\n"),
  );
  list.prepend(el("li", {}, el("details", { open }, summary, sent, received && el("pre", {}, received))));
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

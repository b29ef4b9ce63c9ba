import type { IncomingMessage, ServerResponse } from "node:http";
import { parseCookie, stringifySetCookie } from "cookie";

/** `browser` ties forms and codes to one browser, and `session` is the login. */
type CookieName = "browser" | "session" | "language";

/** The hosted pages' cookies. Scripts cannot read them, and other sites' forms do not carry them. */
export class Cookies {
  private readonly prefix: string;
  private readonly path: string;
  private readonly secure: boolean;

  constructor(issuer: string) {
    const { protocol, pathname } = new URL(issuer);
    this.secure = protocol === "https:";
    this.path = pathname;
    // __Host- keeps sibling domains from planting one, but browsers allow it only on the root path.
    this.prefix = `${this.secure ? (pathname === "/" ? "__Host-" : "__Secure-") : ""}menshen_`;
  }

  read(req: IncomingMessage, name: CookieName): string | undefined {
    return parseCookie(req.headers.cookie ?? "")[this.prefix + name] || undefined;
  }

  /** Without `maxAge` it lasts until the browser closes, and 0 removes it. */
  write(res: ServerResponse, name: CookieName, value: string, maxAge?: number): void {
    const { path, secure } = this;
    const cookie = { name: this.prefix + name, value, maxAge, path, secure, httpOnly: true, sameSite: "lax" as const };
    res.appendHeader("Set-Cookie", stringifySetCookie(cookie));
  }
}

import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { parseCookie, stringifySetCookie } from "cookie";

/** `browser` ties forms and codes to one browser, and `session` is the login. */
type CookieName = "browser" | "session" | "language";

/** As long as a login page lasts. */
const SPARE_SECONDS = 86_400;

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

  /** A browser sends a name once for each path and domain that has set it. */
  read(req: IncomingMessage, name: CookieName): string[] {
    return this.valuesOf(req, (sent) => sent === this.prefix + name);
  }

  /** Without `maxAge` it lasts until the browser closes, and 0 removes it. */
  write(res: ServerResponse, name: CookieName, value: string, maxAge?: number): void {
    this.append(res, name, value, maxAge);
  }

  /** Oldest first, as browsers send them (RFC 6265 §5.4). */
  readSpares(req: IncomingMessage): string[] {
    return this.valuesOf(req, (sent) => sent.startsWith(`${this.prefix}browser_`));
  }

  /** Tabs that open together are each given a `browser` cookie, and the last one stays. Its spare has a name of its own. */
  writeSpare(res: ServerResponse, value: string): void {
    this.append(res, `browser_${randomBytes(4).toString("hex")}`, value, SPARE_SECONDS);
  }

  private valuesOf(req: IncomingMessage, isWanted: (name: string) => boolean): string[] {
    const pairs = (req.headers.cookie ?? "").split(";").flatMap((pair) => Object.entries(parseCookie(pair)));
    return pairs.flatMap(([name, value]) => (value && isWanted(name) ? [value] : []));
  }

  private append(res: ServerResponse, name: string, value: string, maxAge: number | undefined): void {
    const { path, secure } = this;
    const cookie = { name: this.prefix + name, value, maxAge, path, secure, httpOnly: true, sameSite: "lax" as const };
    res.appendHeader("Set-Cookie", stringifySetCookie(cookie));
  }
}

import { randomUUID } from "node:crypto";
import { type Clock, DAY, MINUTE } from "../../base/clock.js";
import { send } from "../../http/plumbing/respond.js";
import { type ProviderApp, type Query, queryOf, StandIn } from "./stand-in.js";

type Fields = Record<string, string | number | undefined>;

function failure(error: number, text: string): Fields {
  return { error, error_description: text };
}

const asCallback = (fields: Fields): string => `callback( ${JSON.stringify(fields)} );\n`;
const asForm = (fields: Fields): string => new URLSearchParams(fields as Record<string, string>).toString();

/** graph.qq.com, with its habits: errors inside HTTP 200, text/html, and three formats of answer. */
export class QqStandIn extends StandIn {
  /** Makes it answer as though `fmt=json` had not been sent. */
  ignoresFormat = false;

  constructor(apps: readonly [ProviderApp, ...ProviderApp[]], clock: Clock) {
    super(apps, clock, { codeMs: 10 * MINUTE, tokenMs: 60 * DAY });
    this.answer(
      "/oauth2.0/token",
      (query) => this.exchange(query),
      (fields) => (fields.error ? asCallback : asForm)(fields),
    );
    this.authorizeAt(
      "/oauth2.0/authorize",
      "client_id",
      (query) => query.response_type === "code" && Boolean(query.state),
    );
    this.answer("/oauth2.0/me", (query) => this.owner(query), asCallback);
    this.answer("/user/get_user_info", (query) => this.profile(query), JSON.stringify);
  }

  protected spellOpenId(digest: Buffer): string {
    return digest.toString("hex", 0, 16).toUpperCase();
  }

  protected spellUnionId(digest: Buffer): string {
    return `UID_${this.spellOpenId(digest)}`;
  }

  private answer(path: string, reply: (query: Query) => Fields, defaultFormat: (fields: Fields) => string): void {
    this.router.get(path, (req, res) => {
      const query = queryOf(req);
      const format = query.fmt === "json" && !this.ignoresFormat ? JSON.stringify : defaultFormat;
      // The policy keeps a browser from running a nickname that is opened as a page.
      send(res.set("Content-Security-Policy", "sandbox"), 200, "text/html", format(reply(query)));
    });
  }

  private exchange({ grant_type, client_id, client_secret, code = "", redirect_uri }: Query): Fields {
    const app = this.apps.find(({ appId }) => appId === client_id);
    if (grant_type !== "authorization_code") return failure(100004, "param grant_type is wrong or lost");
    if (!app) return failure(100008, "client id is illegal");
    if (client_secret !== app.appSecret) return failure(100009, "client secret is illegal");
    const consent = this.codes.get(code);
    if (redirect_uri !== (consent?.redirectUri ?? app.redirectUri)) return failure(100010, "redirect uri is illegal");
    if (consent?.app.appId !== app.appId || consent.expiresAt <= this.clock())
      return failure(100019, "code to access token error");
    if (consent.used) return failure(100020, "code is reused error");
    consent.used = true;
    return { access_token: this.issueToken(consent), expires_in: "5184000", refresh_token: randomUUID() };
  }

  private owner({ access_token = "", unionid }: Query): Fields {
    const consent = this.tokens.get(access_token);
    if (!consent) return failure(100016, "access token check failed");
    if (consent.expiresAt <= this.clock()) return failure(100014, "access token is expired");
    if (unionid === "1" && !consent.unionId) return failure(100048, "companyid not set");
    return {
      client_id: consent.app.appId,
      openid: consent.openId,
      unionid: unionid === "1" ? consent.unionId : undefined,
    };
  }

  private profile({ access_token = "", oauth_consumer_key, openid }: Query): Fields {
    const consent = this.tokens.get(access_token);
    if (!consent || consent.expiresAt <= this.clock()) return { ret: 100016, msg: "access token check failed" };
    if (oauth_consumer_key !== consent.app.appId || openid !== consent.openId)
      return { ret: -1, msg: "client request's parameters are invalid" };
    const { name, nickname = name } = consent.person;
    const figure = `https://thirdqq.qlogo.cn/g?b=oidb&k=${consent.openId}`;
    return { ret: 0, msg: "", nickname, gender: "男", figureurl_qq_1: `${figure}&s=40`, figureurl_qq_2: "" };
  }
}

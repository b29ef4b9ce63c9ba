import { parse as parseForm } from "node:querystring";
import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import { mapping, words } from "../../base/input/setting-fields.js";
import { type Fields, jsonFields } from "../../base/json.js";
import { localized } from "../../base/language.js";
import { callOut, type Reply, withQuery } from "../../base/outbound/outbound.js";
import {
  type Adapter,
  type BrowserTrip,
  type CodeGrant,
  commonProviderSettings,
  entryOf,
  type Profile,
  type ProviderEntry,
  ProviderError,
  type SocialProof,
  type TokenProof,
} from "../../core/social/provider.js";
import {
  type ErrorTable,
  expectFields,
  numberedError,
  opaqueId,
  optionalId,
  optionalText,
  tencentOpenId,
  unreadable,
} from "./replies.js";

const settings = mapping({
  type: z.literal("qq"),
  appId: words,
  appSecret: words,
  redirectUri: words.optional(),
  ...commonProviderSettings,
});

const BAD_REDIRECT = 100010;
const SCOPE_NOT_GRANTED = 100030;
const NO_UNIONID_PERMISSION = 100048;

const ERRORS: ErrorTable = {
  refusals: {
    100013: "the token was withdrawn",
    100014: "the token has expired",
    100015: "the token was revoked",
    100016: "the token is invalid",
    100019: "the code is invalid",
    100020: "the code was used before",
    [SCOPE_NOT_GRANTED]: "the user did not grant the scope",
  },
  advice: {
    100008: "check appId",
    100009: "check appSecret",
    [BAD_REDIRECT]: "redirectUri must be the callback registered with QQ Connect",
    100011: "the app is not live on QQ Connect yet",
    100031: "the app lacks permission for this API",
  },
};

/** For calls with a token that QQ has just given or confirmed, where no error is the caller's fault. */
const OWN_TOKEN_ERRORS: ErrorTable = { ...ERRORS, refusals: {} };

const tokenReply = z.object({ access_token: opaqueId });
const ownerReply = z.object({
  client_id: z.union([z.string(), z.number()]).transform(String),
  openid: tencentOpenId,
  unionid: optionalId,
});
const profileReply = z.object({
  ret: z.literal([0, "0"]),
  nickname: optionalText,
  figureurl_qq_1: optionalText,
  figureurl_qq_2: optionalText,
});

interface QqReply {
  /** 0 on success. */
  error: number;
  fields: Fields;
}

/** QQ answers in JSON, in JSON wrapped as `callback( … );`, or as a form, and errors come inside HTTP 200. */
export function readQqReply(call: string, reply: Reply): QqReply {
  const text = reply.text.trim();
  const json = /^callback\s*\((.*)\)\s*;?$/s.exec(text)?.[1] ?? text;
  const fields = /^\w+=/.test(text) ? { ...parseForm(text) } : jsonFields(json);
  const reported = fields?.error ?? fields?.ret ?? fields?.code ?? 0;
  const error = typeof reported === "object" ? Number.NaN : Number(reported);
  if (!fields || !Number.isInteger(error) || (error === 0 && reply.status !== 200)) throw unreadable(call, reply);
  return { error, fields };
}

function succeeded<Output>(
  call: string,
  schema: z.ZodType<Output>,
  { error, fields }: QqReply,
  errors: ErrorTable,
): Output {
  if (error !== 0) throw numberedError(call, error, errors);
  return expectFields(call, schema, fields);
}

class Qq implements Adapter {
  readonly realm: Adapter["realm"];
  readonly unionRealm = "qq";
  readonly profileLacksUnionId = true;
  private readonly origin: string;

  constructor(private readonly app: z.output<typeof settings>) {
    this.realm = [app.type, app.appId];
    this.origin = app.baseUrl ?? "https://graph.qq.com";
  }

  authorizationUrl({ redirectUri, state }: BrowserTrip): string {
    const query = { response_type: "code", client_id: this.app.appId, redirect_uri: redirectUri, state };
    return withQuery(`${this.origin}/oauth2.0/authorize`, query);
  }

  async exchangeCode({ code, redirectUri }: CodeGrant, signal: AbortSignal): Promise<SocialProof> {
    const { appId, appSecret } = this.app;
    const query = {
      grant_type: "authorization_code",
      client_id: appId,
      client_secret: appSecret,
      code,
      redirect_uri: redirectUri ?? this.app.redirectUri,
      fmt: "json",
    };
    const reply = await this.get("/oauth2.0/token", query, signal);
    if (reply.error === BAD_REDIRECT && redirectUri !== undefined) {
      throw new ApiError("invalid_request", "Parameter redirectUri is not the one that QQ gave this code to.");
    }
    const token = succeeded("/oauth2.0/token", tokenReply, reply, ERRORS);
    return this.identify(token.access_token, OWN_TOKEN_ERRORS, signal);
  }

  async checkToken({ accessToken }: TokenProof, signal: AbortSignal): Promise<SocialProof> {
    return this.identify(accessToken, ERRORS, signal);
  }

  private async identify(accessToken: string, errors: ErrorTable, signal: AbortSignal): Promise<SocialProof> {
    const [path, query] = ["/oauth2.0/me", { access_token: accessToken, fmt: "json" }];
    // Asked each time: the permission may be granted any day, and the token may be that of another app, which lacks it.
    let reply = await this.get(path, { ...query, unionid: "1" }, signal);
    if (reply.error === NO_UNIONID_PERMISSION) reply = await this.get(path, query, signal);
    const owner = succeeded(path, ownerReply, reply, errors);
    if (owner.client_id !== this.app.appId) throw new ProviderError("refused", "the token belongs to another app");
    return {
      openId: owner.openid,
      unionId: owner.unionid,
      profile: () => this.profile(accessToken, owner.openid, signal),
    };
  }

  private async profile(accessToken: string, openid: string, signal: AbortSignal): Promise<Profile> {
    const path = "/user/get_user_info";
    const reply = await this.get(
      path,
      { access_token: accessToken, oauth_consumer_key: this.app.appId, openid },
      signal,
    );
    if (reply.error === SCOPE_NOT_GRANTED) return {};
    const profile = succeeded(path, profileReply, reply, OWN_TOKEN_ERRORS);
    return { nickname: profile.nickname, avatar: profile.figureurl_qq_2 ?? profile.figureurl_qq_1 };
  }

  private async get(path: string, query: Record<string, string | undefined>, signal: AbortSignal): Promise<QqReply> {
    return readQqReply(path, await callOut(withQuery(this.origin + path, query), { signal }));
  }
}

export const qq = settings.transform((app): ProviderEntry => entryOf(app, localized("QQ", "QQ"), () => new Qq(app)));

import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { shape, timeField } from "../../base/shape.js";
import { type Client, clientFields, isPublic } from "../clients/client.js";
import { clientWarnings, weakSecretWarnings } from "../clients/warnings.js";

type SettingName = Exclude<keyof typeof clientFields.shape, "id" | "secret">;

export const SETTING_MEANINGS: Record<SettingName, string> = {
  name: "What users see the client called.",
  firstParty: "Whether it is your own client, whose tokens may manage the account. One with `logins` always is.",
  keepsSecret: "Whether nobody but the client knows its secret, which is so for a server and not for an installed app.",
  logins: "The app logins that it may use.",
  grants: "The OAuth grants that it may use.",
  scopes: "The scopes that it may ask for.",
  audience: "The APIs that its access tokens are for.",
  accessTokenSeconds: "For how long an access token works.",
  refreshTokenSeconds: "For how long a refresh token works.",
  refreshRetrySeconds: "For how long a refresh whose answer was lost can be repeated.",
  tokenAlgorithm: "How its access tokens are signed.",
  signingKey: "Which key signs its access tokens: `rotating`, `fixed`, or a key's id.",
  tokenFormat: "Whether an access token is a JWT, or a random text that APIs must ask about.",
  tokenProfile: "Which set of claims an access token has.",
  idTokenAlgorithm: "How its ID tokens are signed.",
  dpop: "Whether its tokens may be, or must be, bound to a key of the device.",
  attestation: "Which apps may show that they run on a real phone, and whether they must.",
  claims: "Custom claims for its tokens, which are any JSON values by name.",
  imageCode: "When a password login or sign-up needs its challenge.",
  challenge: "How a user shows that they are a person: by the image code, or by the outside captcha.",
  smsSignUp: "Whether an SMS login makes an account for a new number.",
  smsAppHash: "The Android app's hash, with which the app can read its SMS code by itself.",
  trustOpenId: "Unsafe: whether a linked `openId` logs its user in with no proof.",
  deviceOnlySignUp: "Unsafe: whether a `deviceId` alone, with no `signUpToken`, finishes a social sign-up.",
  redirectUris: "Where `/oauth/authorize` may send its answers.",
  postLogoutRedirectUris: "Where `/oauth/logout` may send the browser. By default, its `redirectUris`.",
  backchannelLogoutUri: "Where Menshen tells the site that a session has ended.",
  requirePkce: "Whether its authorization requests must use PKCE.",
  autoApprove: "Whether its users skip the consent page.",
  introspect: "Whether it may inspect other clients' access tokens, and be told of revoked ones.",
  maxDevices: "On how many devices one user can be logged in to it.",
};

type Settings = Omit<Client, "id" | "secret" | "namesAudience" | "isAudience" | "stored">;

export interface ClientView extends Settings {
  id: string;
  public: boolean;
  source: "config" | "store";
  createdAt?: string;
  warnings: string[];
  secret?: string;
}

/** Settings that have no value unless they are given one. */
const MAY_BE_ABSENT = ["name", "attestation", "smsAppHash", "postLogoutRedirectUris", "backchannelLogoutUri"];

function settingFields(): { [Name in SettingName]: z.ZodType<Settings[Name]> } {
  const fields = Object.entries(SETTING_MEANINGS).map(([name, meaning]) => {
    const value: z.ZodType = clientFields.shape[name as SettingName].unwrap();
    return [name, (MAY_BE_ABSENT.includes(name) ? value.optional() : value).describe(meaning)];
  });
  return Object.fromEntries(fields);
}

export const CLIENT = shape(
  "Client",
  (): z.ZodType<ClientView> =>
    z.object({
      id: z.string(),
      ...settingFields(),
      public: z.boolean().describe("Whether it has no secret."),
      source: z.enum(["config", "store"]).describe("A client from `config` can be changed only in that file."),
      createdAt: timeField("When it was made, unless it is from the configuration file.").optional(),
      warnings: z.array(z.string()).describe("What is risky about its settings."),
      secret: z.string().optional().describe("A secret that this request made or set. It is never shown again."),
    }),
  {
    id: "app",
    firstParty: true,
    keepsSecret: false,
    logins: ["mobile"],
    grants: ["refresh_token"],
    scopes: ["all"],
    audience: ["api"],
    accessTokenSeconds: 900,
    refreshTokenSeconds: 2_592_000,
    refreshRetrySeconds: 604_800,
    tokenAlgorithm: "ES256",
    signingKey: "rotating",
    tokenFormat: "jwt",
    tokenProfile: "default",
    idTokenAlgorithm: "RS256",
    dpop: "off",
    claims: {},
    imageCode: "always",
    challenge: "image",
    smsSignUp: true,
    trustOpenId: false,
    deviceOnlySignUp: false,
    redirectUris: [],
    requirePkce: false,
    autoApprove: false,
    introspect: false,
    maxDevices: 20,
    public: false,
    source: "store",
    createdAt: "2027-03-01T08:00:00.000Z",
    warnings: [],
  },
);

export const CLIENTS = shape("Clients", () => z.object({ clients: z.array(CLIENT.schema()) }), {
  clients: [CLIENT.example],
});

export function clientView(client: Client, newSecret?: string): ClientView {
  const { secret: _, namesAudience: __, isAudience: ___, stored, ...settings } = client;
  return {
    ...settings,
    public: isPublic(client),
    source: stored ? "store" : "config",
    createdAt: stored && isoTime(stored.createdAt),
    warnings: [...clientWarnings(client), ...weakSecretWarnings(client.id, newSecret)],
  };
}

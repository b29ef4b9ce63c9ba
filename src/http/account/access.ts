import { z } from "zod";
import { isoTime } from "../../base/clock.js";
import { flag, parse, text } from "../../base/input/params.js";
import { shape, timeField } from "../../base/shape.js";
import type { Removals } from "../../core/account-changes/removals.js";
import type { SignOuts } from "../../core/account-changes/sign-outs.js";
import { ACCOUNT_CHANGE_ERRORS } from "../../core/accounts/accounts.js";
import type { Clients } from "../../core/clients/clients.js";
import { isConsentTo } from "../../core/oauth/consents.js";
import { DEVICES, type ListDevices } from "../../core/sessions/devices-view.js";
import type { Sessions } from "../../core/sessions/sessions.js";
import type { UserBearer } from "../../core/tokens/bearer-check.js";
import { owner, user } from "../guards/bearers.js";
import type { Guard } from "../guards/guard.js";
import { json, noContent } from "../table/answers.js";
import { fromParams, fromPath } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const logoutParams = z.object({ all: flag.default(false).describe("Also signs the user's other devices out.") });
const devicePath = z.object({ id: text(256).describe("The `id` of an entry in the list of devices.") });
const consentPath = z.object({ clientId: z.string().describe("The `clientId` of an entry in the list of consents.") });

const userOrOwnerForAll: Guard<UserBearer> = {
  ...owner,
  who: `${user.who}. With \`all\`, only ${owner.who}`,
  async admit(exchange, deps) {
    const { all } = parse(logoutParams, await exchange.params());
    return (all ? owner : user).admit(exchange, deps);
  },
};

const CONSENTS = shape(
  "Consents",
  () =>
    z.object({
      consents: z.array(
        z.object({
          clientId: z.string(),
          name: z.string().describe("The client's name, or its id if it has none."),
          scope: z.string().describe("The scopes that the user allowed, separated by spaces."),
          grantedAt: timeField("When the user allowed them."),
        }),
      ),
    }),
  {
    consents: [{ clientId: "shop", name: "The shop", scope: "openid profile", grantedAt: "2027-03-01T08:00:00.000Z" }],
  },
);

interface Dependencies {
  sessions: Sessions;
  clients: Clients;
  removals: Removals;
  signOuts: SignOuts;
  listDevices: ListDevices;
}

/** Who has access to the account, and taking it away. */
export function accessRoutes({ sessions, clients, removals, signOuts, listDevices }: Dependencies): Route[] {
  return [
    route({
      methods: ["POST"],
      path: "/user/logout",
      summary: "Log out",
      caller: userOrOwnerForAll,
      input: fromParams(logoutParams),
      answer: noContent("The session has ended, and its tokens no longer work."),
      crossOrigin: true,
      async handle({ caller, input: { all } }) {
        // This session goes last, so that after a failure its token still works for another try.
        if (all) await signOuts.all(caller.user, caller.session);
        await sessions.end(caller.session, "logout");
      },
    }),
    route({
      methods: ["GET"],
      path: "/user/devices",
      summary: "List the devices",
      caller: owner,
      answer: json(DEVICES, "Where the user is logged in."),
      crossOrigin: true,
      handle: ({ caller }) => listDevices(caller.user.id, caller.session.id),
    }),
    route({
      methods: ["DELETE"],
      path: "/user/devices/:id",
      summary: "Sign a device out",
      caller: owner,
      input: fromPath(devicePath),
      inputFirst: true,
      answer: noContent("The device is signed out."),
      errors: ["not_found"],
      crossOrigin: true,
      async handle({ caller, input: { id } }) {
        const session = await sessions.requireOf(caller.user.id, id);
        if (id === caller.session.id) await sessions.end(session, "logout");
        else await signOuts.one(caller.user, session);
      },
    }),
    route({
      methods: ["GET"],
      path: "/user/consents",
      summary: "List the consents",
      caller: owner,
      answer: json(CONSENTS, "The sites that the user has allowed to use the account."),
      crossOrigin: true,
      handle({ caller }) {
        const standing = caller.user.consents.filter((consent) => {
          const client = clients.find(consent.clientId);
          return !client || isConsentTo(client, consent);
        });
        const consents = standing.map(({ clientId, scope, grantedAt }) => ({
          clientId,
          name: clients.find(clientId)?.name ?? clientId,
          scope: scope.join(" "),
          grantedAt: isoTime(grantedAt),
        }));
        return { consents };
      },
    }),
    route({
      methods: ["DELETE"],
      path: "/user/consents/:clientId",
      summary: "Withdraw a consent",
      caller: owner,
      input: fromPath(consentPath),
      answer: noContent("The consent is withdrawn, and the site's tokens no longer work."),
      errors: [...ACCOUNT_CHANGE_ERRORS, "not_found"],
      crossOrigin: true,
      handle: ({ caller, input }) => removals.withdrawConsent(caller.user, input.clientId),
    }),
  ];
}

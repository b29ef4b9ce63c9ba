import { asAdmin } from "../support/admin.js";
import { onEachDeployment } from "../support/deployments.js";
import { inParallel, newNumber, ok } from "../support/device.js";
import { audited, DAY, guestClient, guestSettings, newGuest } from "../support/guests.js";
import { overtakenAt } from "../support/overtaking.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";

/** The sweeper believes a step of the clock only after an hour of running. */
async function sweepAnHourLater(...nodes) {
  const sweep = () => Promise.all(nodes.map(({ idleGuests }) => idleGuests.sweep()));
  const uptime = performance.now.bind(performance);
  try {
    for (const laterMs of [2000, 3_601_000]) {
      performance.now = () => uptime() + laterMs;
      await sweep();
    }
  } finally {
    delete performance.now;
  }
}

slow(describe)("removal", () => {
  onEachDeployment("idle guests", (place) => {
    const clients = [guestClient("lasting", { refreshTokenSeconds: 1000 * DAY })];
    const server = useServer(place, guestSettings({ clients }));
    const exist = (...users) => Promise.all(users.map(async ({ id }) => Boolean(await server.stores.users.byId(id))));
    const removeIdle = (query) => ok(asAdmin(server, `delete /admin/guests?${query}`));
    beforeEach(() => server.restart());

    test("go after 90 days, unless they have refreshed or have a live session", async () => {
      const [idle, refreshed] = await inParallel(2, () => newGuest(server.device()));
      const loggedIn = await newGuest(server.device({ client: "lasting" }));
      const member = await server.device().signUp();
      await server.editUser(member.id, { authorities: ["ROLE_GUEST"], claims: { guest: true } });
      await server.advance(20 * DAY);
      await ok(refreshed.device.refresh(refreshed.tokens));
      await server.advance(71 * DAY);

      await server.services.idleGuests.sweep();
      expect(await exist(idle)).toEqual([true]);
      const { instance } = await server.startNode();
      await sweepAnHourLater(server.services, instance.services);
      await instance.services.audit.flush();
      expect(await exist(idle, refreshed, loggedIn, member)).toEqual([false, true, true, true]);
      expect(await audited(server, "account_deleted", idle.id)).toMatchObject([{ detail: "idle" }]);
    });

    test("stay if they become a full user at that moment", async () => {
      await server.advance(100 * DAY);
      await removeIdle("idleDays=0");
      const guest = await newGuest(server.device());
      await server.advance(100 * DAY);
      const upgrade = () => ok(asAdmin(server, `patch /admin/users/${guest.id}`, { mobile: newNumber() }));
      const answer = await overtakenAt(server.stores.users, "remove", () => removeIdle("idleDays=90"), upgrade);
      expect([answer.removed, await exist(guest)]).toEqual([0, [true]]);
    });

    test.each([
      ["no client has guests", { app: appClient("app"), clients: guestSettings().clients }],
      ["idleDays is 0", { guests: { idleDays: 0 } }],
    ])("are left to the operator when %s", async (_when, settings) => {
      const guests = await inParallel(3, () => newGuest(server.device()));
      await server.advance(100 * DAY);
      await server.restart(settings);
      await sweepAnHourLater(server.services);
      const { users } = await ok(asAdmin(server, "get /admin/guests"));
      expect(users).toEqual(
        expect.arrayContaining(guests.map(({ id }) => expect.objectContaining({ id, guest: true }))),
      );

      let removed = 0;
      for (let cursor = ""; cursor !== null; ) {
        const answer = await removeIdle(`idleDays=90&limit=2&cursor=${cursor}`);
        [removed, cursor] = [removed + answer.removed, answer.next];
      }
      expect([removed, await exist(...guests)]).toEqual([3, [false, false, false]]);
    });
  });
});

import { embedded } from "../support/deployments.js";
import { appClient, useServer } from "../support/server.js";
import { slow } from "../support/slow.js";
import { newPhone } from "./phone.js";

slow(describe).each(["jwt", "opaque"])("a guest with %s tokens, when the server's dpop changes", (tokenFormat) => {
  const server = useServer(embedded);
  const setDpop = (dpop) => server.restart({ app: appClient("app", { dpop, tokenFormat, logins: ["form", "guest"] }) });

  async function guestThrough(before, after) {
    await setDpop(before);
    const phone = newPhone(server);
    await phone.client.logInAsGuest();
    const { id } = await phone.client.me();
    await setDpop(after);
    return Object.assign(phone, { guestId: id });
  }

  test("keeps the id from off to required", async () => {
    const phone = await (await guestThrough("off", "required")).signedUp();
    expect([(await phone.client.me()).id, phone.signOuts]).toEqual([phone.guestId, []]);
  });

  test("stays logged in from required to off, and keeps the id", async () => {
    const phone = await guestThrough("required", "off");
    expect(await phone.client.me()).toMatchObject({ id: phone.guestId, guest: true });
    await phone.signedUp();
    expect([(await phone.client.me()).id, phone.signOuts]).toEqual([phone.guestId, []]);
  });
});

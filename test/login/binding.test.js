import { onEachDeployment } from "../support/deployments.js";
import { newName, ok, outcome, PASSWORD } from "../support/device.js";
import { useServer } from "../support/server.js";

onEachDeployment("binding at an SMS login", (makePlace) => {
  const server = useServer(makePlace);

  test("makes no account when the identity is taken meanwhile", async () => {
    const [device, person] = [server.device(), { name: newName() }];
    const [first, second] = [await device.park("weixin", person), await device.park("weixin", person)];
    await device.signUp({ signUpToken: first });
    const proof = await device.smsProof();
    const refused = await device.post("/authentication/mobile", { ...proof, signUpToken: second });
    expect(outcome(refused)).toBe("409 identity_taken");
    expect(await server.stores.users.byIdentifier("mobile", proof.mobile)).toBeUndefined();
  });

  test("leaves an account whose number logs in with a password, however JSON spells it", async () => {
    const device = server.device();
    const proof = await device.smsProof();
    await ok(device.post("/user/regist", { ...proof, password: PASSWORD }));
    for (const username of [` ${proof.mobile.slice(3)}`, Number(proof.mobile.slice(3))]) {
      expect(outcome(await device.postJson("/authentication/form", { username, password: PASSWORD }))).toBe("200");
    }
  });
});

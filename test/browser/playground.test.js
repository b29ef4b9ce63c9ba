import { screenshot, useBrowser } from "../support/browser.js";
import { useCli } from "../support/cli.js";
import { describeWith } from "../support/deployments.js";

describeWith("browser")("the playground", () => {
  const cli = useCli();
  const newPage = useBrowser();

  async function open(options) {
    const { url } = await cli.serve();
    const page = await newPage({ viewport: { width: 1366, height: 830 }, ...options });
    await page.goto(url);
    const tap = (name) => page.getByRole("button", { name, exact: true }).click();
    async function readPicture() {
      await page.locator(".captcha img[src]").waitFor();
      const headers = { deviceId: await page.locator("#device-id").textContent() };
      const { image } = await (await fetch(`${url}/sandbox/codes`, { headers })).json();
      await page.locator("[name=imageCode]").fill(image);
    }
    return { page, tap, readPicture };
  }

  test("lists the devices and signs another one out", async () => {
    const { page, tap, readPicture } = await open();
    await readPicture();
    await tap("Log in");
    const [tablet] = await Promise.all([page.waitForResponse(/second-device/), tap("Log in on a tablet too")]);
    const headers = { Authorization: `Bearer ${(await tablet.json()).access_token}` };
    await page.getByText("iPad", { exact: false }).first().waitFor();
    await screenshot(page, "playground-devices");
    await tap("Sign out");
    await page.getByText("stopped working at once").waitFor();
    expect(await page.locator(".devices li").count()).toBe(1);
    expect(await (await fetch(new URL("/user/me", page.url()), { headers })).json()).toMatchObject({
      reason: "remote_sign_out",
    });
  });

  test("gives a recycled number's new holder an account of their own", async () => {
    const { page, tap } = await open();
    await tap("Try a recycled number");
    await tap("Send code");
    await page.locator("#banner").click();
    const mobile = await page.getByLabel("Mobile number").inputValue();
    await tap("Log in");
    await page.getByText("Is this your account?").waitFor();
    await screenshot(page, "playground-dormant");
    await tap("Not mine: start a new account");
    await page.getByText("Logged in").waitFor();
    expect(await page.locator(".person h3").textContent()).toBe(mobile);
    await tap("Remove my number");
    await page.locator("#toast").getByText("your only way to log in").waitFor();
  });

  test("upgrades one guest, enrols a fingerprint, and merges the next guest by it", async () => {
    const { page, tap } = await open();
    const toast = (text) => page.locator("#toast").getByText(text).waitFor();
    await tap("Continue as guest");
    await tap("Attest this phone");
    await toast("vouched for its key");
    expect(await page.locator(".marks b").allTextContents()).toEqual(["bound", "attested"]);
    expect(await page.locator("#claims").textContent()).toContain("jkt");
    await screenshot(page, "playground-guest");
    for (const name of ["Sign up or log in", "One tap", "Log in with this number"]) await tap(name);
    await toast("with the same sub");

    for (const name of ["Enrol a fingerprint", "Cancel"]) await tap(name);
    await toast("Cancelled");
    for (const name of ["Enrol a fingerprint", "Touch the sensor"]) await tap(name);
    await toast("come back by fingerprint");
    for (const name of ["Log out", "Continue as guest", "Sign up or log in", "Fingerprint"]) await tap(name);
    await page.getByRole("dialog").waitFor();
    await screenshot(page, "playground-fingerprint");
    await tap("Touch the sensor");
    await toast("merged into this account");
    await tap("Remove the fingerprint");
    await page.getByText("Enrol a fingerprint").waitFor();
  });

  test("goes through every login, a WeChat sign-up and a refresh", async () => {
    const { page, tap, readPicture } = await open();
    const claim = (name) => page.locator(`#claims dt:text-is("${name}") + dd`).textContent();
    async function logOut() {
      await page.getByText("Logged in").waitFor();
      const sub = await claim("sub");
      await tap("Log out");
      return sub;
    }
    async function receiveCode() {
      await tap("Send code");
      await page.locator("#banner").waitFor();
      await screenshot(page, "playground-sms");
      await page.locator("#banner").click();
    }
    async function wechat(choice) {
      await tap("WeChat");
      await page.getByLabel("Nickname").fill("<img src=x> 小明");
      await screenshot(page, "playground-wechat");
      await tap(choice);
    }

    await readPicture();
    await screenshot(page, "playground-start");
    await tap("Log in");
    await tap("Refresh");
    await page.getByText("New tokens issued").waitFor();
    expect([await claim("user_name"), await claim("company")]).toEqual(['"demo"', '"acme"']);
    await screenshot(page, "playground-account");
    await logOut();

    await tap("SMS code");
    await receiveCode();
    await tap("Log in");
    await logOut();

    await tap("One tap");
    await screenshot(page, "playground-one-tap");
    await tap("Log in with this number");
    await page.getByText("Logged in").waitFor();
    expect(await claim("amr")).toBe('["one_tap"]');
    await logOut();

    await wechat("Allow, and send the code");
    await page.getByRole("heading", { name: "<img src=x> 小明" }).waitFor();
    await receiveCode();
    await tap("Sign up and link");
    const bound = await logOut();
    await wechat("Allow, and send openId + token");
    expect(await logOut()).toBe(bound);

    expect(await page.locator("#tour li:not(.done)").allTextContents()).toEqual([
      "Remote sign-out",
      "Guest",
      "Fingerprint",
    ]);
    expect(await page.locator("#inbox li").count()).toBe(2);
    expect(await page.locator("#requests").textContent()).toContain("sign_up_required");
  });

  test("speaks Chinese, fits a phone, shows refusals, and links QQ to an existing account", async () => {
    const { page, tap, readPicture } = await open({ locale: "zh-CN", viewport: { width: 390, height: 844 } });
    await readPicture();
    await page.getByLabel("密码").fill("wrong");
    await tap("登录");
    await page.locator("#toast", { hasText: "账号或密码错误。" }).waitFor();
    await screenshot(page, "playground-phone");
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(390);

    await tap("QQ");
    await tap("允许，并发送 openId 和令牌");
    await tap("已有账号");
    await readPicture();
    await tap("登录并绑定");
    expect(await page.locator(".facts").first().textContent()).toContain("qq: 小明");
  });
});

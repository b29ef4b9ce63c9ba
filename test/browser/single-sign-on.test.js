import { eventually, launch } from "../../scripts/lib/processes.js";
import { screenshot, useBrowser } from "../support/browser.js";
import { describeWith } from "../support/deployments.js";
import { newNumber } from "../support/device.js";

describeWith("browser")("the two example sites", () => {
  const newPage = useBrowser();
  let example;
  let shop;
  let forum;
  beforeAll(async () => {
    example = await launch(process.execPath, ["examples/sso/start.js"], { ready: /Open (\S+) and (\S+)\n/ });
    [, shop, forum] = example.match;
  });
  afterAll(() => example.stop());

  async function phone(options) {
    const page = await newPage({ viewport: { width: 375, height: 667 }, javaScriptEnabled: false, ...options });
    return {
      page,
      press: (name) => page.getByRole("button", { name, exact: true }).click(),
      sees: (text) => page.getByText(text).first().waitFor(),
      async shoot(name) {
        await page.waitForLoadState();
        expect((await page.locator("main").boundingBox()).width).toBeLessThanOrEqual(375);
        await screenshot(page, `hosted-${options?.locale ?? "en"}-${name}`);
      },
    };
  }
  const smsTo = (mobile) =>
    eventually(() => new RegExp(`SMS to \\${mobile}: \\D*(\\d+)`).exec(example.output())?.[1], "the SMS");

  test("share one login and one logout, by keyboard and without JavaScript", async () => {
    const { page, press, sees } = await phone();
    await page.goto(`${shop}/login`);
    for (const text of ["", "demo", "demo-password"]) {
      await page.keyboard.press("Tab");
      await page.keyboard.type(text);
    }
    await page.keyboard.press("Enter");
    await sees("Hello, Demo.");

    await page.goto(`${forum}/login`);
    await press("Deny");
    await sees("The login failed: access_denied");
    await page.goto(`${forum}/login`);
    await press("Allow");
    await sees("Hello, Demo.");
    await page.goto(`${forum}/login`);
    await sees("Hello, Demo.");

    await press("Log out");
    await sees("You are not logged in.");
    await page.goto(shop);
    await sees("You are not logged in.");
    await page.goto(`${shop}/login`);
    await sees("to continue to Acme Shop");
  });

  test.each(["en", "zh-CN"])("take a newcomer from QQ through SMS and consent to the logout, in %s", async (locale) => {
    const { page, press, sees, shoot } = await phone({ locale });
    const say = (english, chinese) => (locale === "en" ? english : chinese);
    await page.goto(`${forum}/login`);
    const { origin } = new URL(page.url());
    await shoot("1-login");
    await press("QQ");
    await page.locator("[name=person]").fill(`小明 ${locale}`);
    await press("Allow 允许");
    await sees(say("is not linked", "尚未绑定"));
    await shoot("2-sign-up");

    const mobile = newNumber();
    await page.locator("[name=mobile]").fill(mobile);
    await page.keyboard.press("Enter");
    await sees(say("We sent a code", "验证码已发送"));
    await shoot("3-sms");
    await page.locator("[name=smsCode]").fill(await smsTo(mobile));
    await page.keyboard.press("Enter");
    await page.locator('[name="scope.phone"]').uncheck();
    await shoot("4-consent");
    await press(say("Allow", "允许"));
    await sees(`Hello, 小明 ${locale}.`);

    await page.goto(`${origin}/oauth/logout`);
    await shoot("5-logout");
    await press(say("Log out", "退出登录"));
    await sees(say("You are logged out", "你已退出登录"));
    await shoot("6-logged-out");
    await page.goto(`${origin}/oauth/authorize?client_id=nobody`);
    await shoot("7-error");
  });

  test("log in by SMS after a wrong code", async () => {
    const { page, press, sees, shoot } = await phone();
    const mobile = newNumber();
    await page.goto(`${shop}/login`);
    await page.locator("[name=mobile]").fill(mobile);
    await press("Send code");
    await page.locator("[name=smsCode][autofocus]").fill("1234567");
    await press("Log in with the code");
    await sees("The code is wrong");
    await shoot("8-wrong-code");
    await page.locator("[name=smsCode]").fill(await smsTo(mobile));
    await press("Log in with the code");
    await sees("Hello, ");
  });
});

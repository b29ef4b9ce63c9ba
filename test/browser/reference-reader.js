import { clientSecret, PASSWORD } from "../support/device.js";

const ROUTE_LINK = ".nav-bar-path:visible";

/** A reader of the reference. `requests` has every URL that the page asked for. */
export class Reader {
  requests = [];

  constructor(page) {
    this.page = page;
    page.context().on("request", (sent) => this.requests.push(sent.url()));
  }

  async open(url) {
    await this.page.goto(url);
    await this.page.locator("#plain-list").waitFor({ state: "detached" });
  }

  origins() {
    return [...new Set(this.requests.map((url) => new URL(url).origin))];
  }

  /** On a phone, the menu hides behind a button. */
  async menu() {
    const opener = this.page.locator("#nav-bar-btn:has(+ #nav-bar:not(.floating-nav))");
    if (await opener.isVisible()) await opener.click();
    return this.page.locator("#nav-bar");
  }

  /** Gives the routes that the menu still shows, each like "GET /user/me". */
  async search(words) {
    const menu = await this.menu();
    await menu.getByPlaceholder("Filter").fill(words);
    const labels = await menu.locator(ROUTE_LINK).allInnerTexts();
    return labels.map((label) => `${label.match(/\b[A-Z]{3,}\b/)} ${label.match(/\/\S*/)}`);
  }

  async follow(link) {
    const section = await link.getAttribute("data-content-id");
    await link.click();
    await this.page.locator(`[id="${section}"]`).waitFor();
  }

  async goTo(route) {
    const found = await this.search(route);
    expect(found).toContain(route);
    await this.follow(this.page.locator(ROUTE_LINK).nth(found.indexOf(route)));
  }

  async authenticate(scheme, fields) {
    await this.follow((await this.menu()).locator("#link-auth"));
    const form = this.page.locator(`#security-scheme-${scheme}`);
    for (const [name, value] of Object.entries(fields)) await form.getByPlaceholder(name).fill(value);
    await form.getByRole("button", { name: /^(SET|UPDATE)$/ }).click();
  }

  fill(name, value) {
    return this.page.locator(`input[data-pname=${name}]`).fill(value);
  }

  async press() {
    await this.page.getByRole("button", { name: "TRY", exact: true }).click();
    await this.page.getByText(/Took \d+ milliseconds/).waitFor();
  }

  /** Sends the open route's request, and gives the JSON answer as the page shows it. */
  async send() {
    await this.press();
    return JSON.parse(await this.page.locator("api-request .tab-content pre:visible").innerText());
  }

  async logIn(username, secret = clientSecret("app")) {
    await this.authenticate("client", { username: "app", password: secret });
    await this.goTo("POST /authentication/form");
    await this.fill("deviceId", "reader");
    await this.page.locator("textarea:visible").fill(JSON.stringify({ username, password: PASSWORD }));
    return this.send();
  }

  async readProfile({ access_token }) {
    await this.authenticate("user", { "api-token": access_token });
    await this.goTo("GET /user/me");
    return this.send();
  }
}

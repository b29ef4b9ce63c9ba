const TEXTS = {
  tagline: [
    "An app on the left, and what it says to this server on the right.",
    "左边是一个 App，右边是它与本服务器之间的真实请求。",
  ],
  otherLanguage: ["中文", "English"],
  requests: ["Requests", "请求"],
  noRequests: ["Each call of the app appears here.", "App 发出的每个请求都会显示在这里。"],
  inbox: ["SMS inbox", "短信收件箱"],
  noMessages: ["The sandbox sends no real SMS. Its messages land here.", "沙盒不会发送真实短信，短信会显示在这里。"],
  claims: ["Access token, decoded", "访问令牌（已解码）"],
  noClaims: [
    "Log in to see what your APIs can read. Custom claims are highlighted.",
    "登录后可查看后端 API 能读到的内容，自定义声明会高亮显示。",
  ],
  tour: ["Things to try", "试一试"],
  welcome: ["Welcome to Acme", "欢迎使用 Acme"],
  password: ["Password", "密码"],
  sms: ["SMS code", "短信验证码"],
  oneTap: ["One tap", "一键登录"],
  carrier: ["Your carrier", "运营商认证"],
  carrierStandIn: [
    "A local stand-in plays the carrier. A real phone reads the number from its line.",
    "这里由本地替身扮演运营商，真实手机会自动识别本机号码。",
  ],
  simCard: ["The SIM card's number", "本机号码"],
  withThisNumber: ["Log in with this number", "本机号码一键登录"],
  social: ["Social code", "第三方授权码"],
  openid: ["openId", "openId"],
  signUp: ["Sign-up with binding", "注册并绑定"],
  refresh: ["Refresh", "刷新令牌"],
  logOut: ["Log out", "退出登录"],
  logIn: ["Log in", "登录"],
  username: ["User name", "用户名"],
  usernameOrMobile: ["User name or mobile number", "用户名或手机号"],
  mobile: ["Mobile number", "手机号"],
  imageCode: ["Picture code", "图形验证码"],
  newImage: ["Show another picture", "换一张"],
  captcha: ["Captcha", "人机验证"],
  captchaStandIn: [
    "This client has an outside captcha in place of the picture. A local stand-in plays it.",
    "此客户端用第三方人机验证代替图形验证码，这里由本地替身扮演。",
  ],
  iAmAPerson: ["I am a person", "我是真人"],
  sendCode: ["Send code", "获取验证码"],
  tapToFill: ["Messages · tap to fill in", "短信 · 点按填入"],
  orSocial: ["or continue with", "或使用第三方登录"],
  weixin: ["WeChat", "微信"],
  qq: ["QQ", "QQ"],
  standIn: [
    "A local stand-in plays this provider. Each name is another person.",
    "这里由本地替身扮演该平台，每个昵称代表一个不同的人。",
  ],
  nickname: ["Nickname", "昵称"],
  byCode: ["Allow, and send the code", "允许，并发送授权码"],
  byOpenId: ["Allow, and send openId + token", "允许，并发送 openId 和令牌"],
  weixinOpenId: [
    "WeChat's openId logs in only after a code has linked it.",
    "微信 openId 须先通过授权码绑定，之后才能用于登录。",
  ],
  cancel: ["Cancel", "取消"],
  notLinked: ["is not linked to an account yet.", "尚未绑定账号。"],
  byMobile: ["By mobile", "手机号"],
  newAccount: ["New account", "新账号"],
  myAccount: ["My account", "已有账号"],
  signUpAndLink: ["Sign up and link", "注册并绑定"],
  logInAndLink: ["Log in and link", "登录并绑定"],
  tryRecycled: ["Try a recycled number", "试试二次放号的号码"],
  recycled: ["A recycled number", "二次放号"],
  recycledStory: [
    "This number is yours now. Its former owner has an account here, and has not logged in for months.",
    "这个号码现在归你所有。原机主在这里有一个账号，已经数月没有登录。",
  ],
  isItYours: ["Is this your account?", "这是你的账号吗？"],
  dormantWhy: [
    "It is dormant, so a code alone does not open it. Its password does.",
    "该账号已长期未登录，仅凭验证码无法登录，请使用密码。",
  ],
  startNewAccount: ["Not mine: start a new account", "不是我的，注册新账号"],
  removeMobile: ["Remove my number", "解绑手机号"],
  remoteSignOut: ["Remote sign-out", "远程下线"],
  devices: ["Devices", "登录设备"],
  thisDevice: ["this device", "本机"],
  addDevice: ["Log in on a tablet too", "在平板上也登录"],
  signOut: ["Sign out", "下线"],
  signedOut: ["That device's tokens stopped working at once.", "该设备的令牌已立即失效。"],
  loggedIn: ["Logged in", "已登录"],
  linked: ["Linked", "已绑定"],
  roles: ["Roles", "角色"],
  refreshed: ["New tokens issued. The old refresh token is rotated out.", "已签发新令牌，旧的刷新令牌已轮换。"],
  bound: ["bound", "已绑定密钥"],
  attested: ["attested", "已认证"],
  guest: ["Guest", "游客"],
  asGuest: ["Continue as guest", "游客身份进入"],
  leaveGuest: ["Sign up or log in", "注册或登录"],
  guestUpgraded: ["The guest is a full user now, with the same sub.", "游客已成为正式用户，sub 保持不变。"],
  guestMerged: ["The guest was merged into this account.", "游客已合并到此账号。"],
  fingerprint: ["Fingerprint", "指纹登录"],
  enrol: ["Enrol a fingerprint", "开启指纹登录"],
  removeKey: ["Remove the fingerprint", "关闭指纹登录"],
  enrolled: ["Now log out, and come back by fingerprint.", "现在可以退出登录，再用指纹登录。"],
  enrolFirst: ["Log in another way first, and enrol a fingerprint.", "请先用其他方式登录，再开启指纹登录。"],
  sensorStandIn: [
    "This button plays the sensor. A real phone signs only after a real finger.",
    "这里用按钮代替传感器，真实手机须验证指纹后才会签名。",
  ],
  touchSensor: ["Touch the sensor", "轻触传感器"],
  promptCancelled: ["Cancelled. Nothing has changed.", "已取消，未做任何更改。"],
  attestation: ["Attestation", "设备认证"],
  attest: ["Attest this phone", "认证本机"],
  nowAttested: [
    "A stand-in for the phone's hardware has vouched for its key.",
    "已由安全硬件的本地替身为本机密钥作证。",
  ],
  offline: ["The server does not answer. Is it still running?", "服务器没有响应，请确认它仍在运行。"],
} as const satisfies Record<string, readonly [english: string, chinese: string]>;

export type TextName = keyof typeof TEXTS;

let chinese = (localStorage.getItem("language") ?? navigator.language).startsWith("zh");

export function language(): string {
  return chinese ? "zh-CN" : "en";
}

export function switchLanguage(): void {
  chinese = !chinese;
  localStorage.setItem("language", language());
}

export function t(name: TextName): string {
  return TEXTS[name][chinese ? 1 : 0];
}

export function translatePage(): void {
  document.documentElement.lang = language();
  for (const element of document.querySelectorAll<HTMLElement>("[data-text]")) {
    element.textContent = t(element.dataset.text as TextName);
  }
}

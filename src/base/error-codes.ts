import { type Localized, localized } from "./language.js";

const APP_FAULT = localized(
  "The app could not complete this request. Please update it or try again later.",
  "应用无法完成此请求，请更新应用或稍后再试。",
);
const SIGN_IN_AGAIN = localized("Your session has ended. Please log in again.", "登录已失效，请重新登录。");

/** Every error code, with its HTTP status and the sentence that an app shows its user. */
export const ERROR_CODES = {
  invalid_request: [400, localized("Please check what you entered.", "请检查填写的内容。")],
  device_id_required: [400, APP_FAULT],
  invalid_mobile: [400, localized("Please enter a valid mobile number.", "请输入正确的手机号。")],
  weak_password: [400, localized("Please choose another password.", "请换一个密码。")],
  unknown_provider: [400, localized("This way of logging in is not available.", "暂不支持该登录方式。")],
  image_code_required: [400, localized("Please enter the characters in the picture.", "请输入图形验证码。")],
  invalid_image_code: [
    400,
    localized(
      "The picture code is wrong or has expired. Please try a new one.",
      "图形验证码错误或已过期，请重新输入。",
    ),
  ],
  captcha_required: [400, localized("Please complete the security check.", "请完成安全验证。")],
  invalid_captcha: [
    400,
    localized("The security check failed or has expired. Please try again.", "安全验证未通过或已过期，请重试。"),
  ],
  invalid_sms_code: [400, localized("The code is wrong or has expired.", "短信验证码错误或已过期。")],
  invalid_device_proof: [400, APP_FAULT],
  invalid_sign_up_token: [400, localized("This sign-up has expired. Please start again.", "注册已超时，请重新开始。")],
  invalid_guest_token: [
    400,
    localized("Your guest data could not be carried over. Please try again.", "游客数据未能转入，请重试。"),
  ],
  region_not_allowed: [
    400,
    localized("We cannot send codes to this country or region.", "暂不支持向该国家或地区发送验证码。"),
  ],
  invalid_dpop_proof: [400, APP_FAULT],
  use_dpop_nonce: [400, APP_FAULT],
  invalid_challenge: [400, localized("That took too long. Please try again.", "操作已超时，请重试。")],
  invalid_attestation: [400, localized("This device could not be verified.", "无法验证此设备。")],
  invalid_grant: [400, SIGN_IN_AGAIN],
  invalid_scope: [400, APP_FAULT],
  unauthorized_client: [400, APP_FAULT],
  unsupported_grant_type: [400, APP_FAULT],
  unsupported_response_type: [400, APP_FAULT],
  request_not_supported: [400, APP_FAULT],
  request_uri_not_supported: [400, APP_FAULT],
  login_required: [400, SIGN_IN_AGAIN],
  consent_required: [400, APP_FAULT],
  access_denied: [403, localized("You did not allow this.", "你已拒绝授权。")],
  invalid_client: [401, APP_FAULT],
  invalid_token: [401, SIGN_IN_AGAIN],
  invalid_credentials: [401, localized("The account or password is wrong.", "账号或密码错误。")],
  unknown_device_key: [
    401,
    localized(
      "Fingerprint or face login is no longer set up on this device. Please log in another way.",
      "此设备的指纹或面容登录已失效，请使用其他方式登录。",
    ),
  ],
  sign_up_required: [
    401,
    localized("Please sign up, or link an account you already have.", "请注册，或绑定已有账号。"),
  ],
  account_dormant: [
    401,
    localized(
      "This number's account has not been used for a long time. Please log in another way.",
      "该手机号的账号已长期未登录，请使用其他方式登录。",
    ),
  ],
  account_disabled: [403, localized("This account has been disabled.", "该账号已被停用。")],
  attestation_required: [
    403,
    localized(
      "This works only in the official app, on a device that we can verify.",
      "此操作仅支持在通过验证的设备上使用官方应用完成。",
    ),
  ],
  insufficient_scope: [403, localized("This app is not allowed to do that.", "该应用无权执行此操作。")],
  reauthentication_required: [
    403,
    localized("For your safety, please log in again first.", "为了账号安全，请先重新登录。"),
  ],
  not_found: [404, localized("There is nothing at this address.", "页面不存在。")],
  method_not_allowed: [405, APP_FAULT],
  username_taken: [409, localized("This user name is taken.", "该用户名已被使用。")],
  mobile_taken: [409, localized("This number belongs to another account.", "该手机号已绑定其他账号。")],
  identity_taken: [409, localized("This social account is linked to another user.", "该第三方账号已绑定其他用户。")],
  device_key_taken: [409, APP_FAULT],
  conflict: [409, APP_FAULT],
  last_login_method: [
    409,
    localized("This is your only way to log in. Add another first.", "这是你唯一的登录方式，请先添加其他方式。"),
  ],
  request_too_large: [413, localized("That is too much data.", "提交的内容过多。")],
  rate_limited: [429, localized("Too many attempts. Please try again later.", "操作过于频繁，请稍后再试。")],
  server_error: [500, localized("Something went wrong. Please try again later.", "出错了，请稍后再试。")],
  provider_unavailable: [
    502,
    localized(
      "This way of logging in is not working right now. Please try another.",
      "该登录方式暂时不可用，请换一种方式。",
    ),
  ],
  captcha_unavailable: [
    502,
    localized(
      "The security check is not working right now. Please try again later.",
      "安全验证暂时不可用，请稍后再试。",
    ),
  ],
  attestation_unavailable: [
    502,
    localized("This device cannot be verified right now. Please try again later.", "暂时无法验证此设备，请稍后再试。"),
  ],
  sms_unavailable: [
    502,
    localized("We could not send the code. Please try again later.", "验证码发送失败，请稍后再试。"),
  ],
  temporarily_unavailable: [503, localized("The service is busy. Please try again shortly.", "服务繁忙，请稍后再试。")],
} as const satisfies Record<string, readonly [number, Localized]>;

export type ErrorCode = keyof typeof ERROR_CODES;

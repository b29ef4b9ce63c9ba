# Menshen's configuration. A name in ${…} is filled in from the environment or from .env.

# The public address, as apps and APIs see it. It may have a path.
issuer: https://auth.example.com

# Your proxy's addresses. Menshen believes the X-Forwarded-For header only from these.
# Under Docker, add 172.16.0.0/12.
trustProxy: [127.0.0.1, "::1"]

# The region of a phone number that has no country code.
defaultRegion: CN

accounts:
  # Carriers give unused numbers to new customers. After this many days without a login, the number alone no longer
  # opens an account that has another way in. 0 turns this off.
  dormantDays: 180

# Limits for guests, who use your app before they sign up. To have guests, add guest to your app's logins.
# An API that only checks for a valid token then lets them in, so make it demand ROLE_USER.
# guests: { devicePerDay: 5, addressPerHour: 30, networkPerDay: 1000, totalPerDay: 10000, idleDays: 90 }

tokens:
  # Custom claims for every token.
  claims: {}
  # Further claims from your own service. Uncomment HOOK_SECRET in .env too.
  # claimsHook: { url: https://crm.example.com/claims, secret: "${HOOK_SECRET}" }

sms:
  # Codes are sent only to these regions. Keep the list short: a script can run up your bill in each one.
  regions: [CN]
  # The services that deliver the messages. Menshen tries them in order. Uncomment one.
  senders:
    # - { type: aliyun, accessKeyId: …, accessKeySecret: "${ALIYUN_SECRET}", signName: …, templateCode: SMS_1 }
    # - { type: tencent, secretId: …, secretKey: "${TENCENT_KEY}", sdkAppId: …, signName: …, templateId: … }
    # - { type: twilio, accountSid: AC…, authToken: "${TWILIO_TOKEN}", from: "+15005550006" }
    # - { type: webhook, url: https://sms.example.com/send, secret: "${SMS_WEBHOOK_SECRET}" }
  budgets:
    # The most messages that Menshen sends in a day.
    totalPerDay: 10000

messages:
  # How many days support can look up what became of a code. With 0, nothing is kept.
  retentionDays: 30

# A captcha service, which stops more scripts than the built-in image code. Also give each client challenge: captcha.
# The other types are hcaptcha, aliyun and tencent.
# captcha: { type: turnstile, siteKey: …, secret: "${CAPTCHA_SECRET}" }

# Login by one tap, in mainland China. Add oneTap to your app's logins too.
# oneTap: { type: aliyun, accessKeyId: …, accessKeySecret: "${ALIYUN_SECRET}" }

# Android apps that attest. In mainland China, name your mirror of Google's list of leaked keys.
# androidRevocations: { url: https://mirror.example.com/attestation/status }
# playIntegrity: { serviceAccount: "${PLAY_SERVICE_ACCOUNT}" }

social:
  providers:
    # weixin: { type: wechat, appId: wx…, appSecret: "${WECHAT_SECRET}" }
    # qq: { type: qq, appId: …, appSecret: "${QQ_SECRET}", redirectUri: https://example.com/qq }
    # apple: { type: apple, audiences: [com.example.app] }

metrics:
  # Prometheus sends this as its Bearer token.
  token: ${METRICS_TOKEN}

clients:
  # Your app. Anyone can take the secret out of an app, so this secret only says which app is calling.
  - id: app
    secret: ${APP_SECRET}
    # Add device for login by fingerprint or face.
    logins: [form, mobile, openid, social]
    # Binds tokens to a key on the phone. An API that knows no cnf claim, such as one with the verifier of 0.1,
    # takes a bound token as a plain one. See docs/dpop.md.
    # dpop: optional
    # With dpop, real phones can skip challenges, and get their SMS code even in an attack. See docs/attestation.md.
    # attestation: { apple: { appIds: [A1B2C3D4E5.com.example.app] } }
  # The client for the admin API. Remove it if you only use the command line.
  - id: admin
    secret: ${ADMIN_SECRET}
    grants: [client_credentials]
    scopes: [admin]
    audience: [menshen-admin]

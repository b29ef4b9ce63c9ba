# A production configuration. Copy it to menshen.yaml; docs/configuration.md lists every setting.

# The public address, as apps and APIs see it.
issuer: https://auth.example.com

# Your proxy's addresses. Menshen believes the X-Forwarded-For header only from these.
# This list fits a proxy on the same machine, with or without Docker.
trustProxy: [127.0.0.1, "::1", 172.16.0.0/12]

# The region of a phone number that has no country code.
defaultRegion: CN

tokens:
  # Custom claims to put in every token.
  claims:
    company: acme

sms:
  # Codes are sent only to these regions.
  regions: [CN]
  senders:
    - type: webhook
      url: ${SMS_WEBHOOK_URL}
      secret: ${SMS_WEBHOOK_SECRET}
  budgets:
    # The most messages that Menshen sends in a day.
    totalPerDay: 10000

# social:
#   providers:
#     weixin: { type: wechat, appId: wx0123456789abcdef, appSecret: "${WECHAT_SECRET}" }
#     qq: { type: qq, appId: "101000000", appSecret: "${QQ_SECRET}", redirectUri: https://example.com/qq }

clients:
  - id: app
    secret: ${APP_SECRET}
    name: Acme
    # Add `device` for biometric login (docs/biometric-login.md), and `guest` for guests (docs/guests.md).
    logins: [form, mobile, openid, social]
    # Binds tokens to the phone's key (docs/dpop.md). An API that knows no `cnf` takes a bound token as a plain one.
    # dpop: optional

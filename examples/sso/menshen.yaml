pages:
  name: Acme

clients:
  # Your own site: no consent page.
  - id: shop
    secret: ${SHOP_SECRET}
    name: Acme Shop
    grants: [authorization_code]
    scopes: [openid, profile, phone]
    imageCode: afterFailures
    autoApprove: true
    redirectUris: ["${SHOP_URL}/callback"]
    postLogoutRedirectUris: ["${SHOP_URL}/"]
    backchannelLogoutUri: ${SHOP_URL}/backchannel-logout

  # Someone else's site: the user is asked.
  - id: forum
    secret: ${FORUM_SECRET}
    name: Fan Forum
    grants: [authorization_code]
    scopes: [openid, profile, phone]
    redirectUris: ["${FORUM_URL}/callback"]
    postLogoutRedirectUris: ["${FORUM_URL}/"]
    backchannelLogoutUri: ${FORUM_URL}/backchannel-logout

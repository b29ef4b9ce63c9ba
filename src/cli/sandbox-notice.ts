export const SANDBOX_NOTICE =
  "This is the sandbox's data, since there is no configuration file or MENSHEN_SANDBOX is set.";

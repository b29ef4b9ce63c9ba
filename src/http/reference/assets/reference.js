// Replaces the plain list of routes with RapiDoc. If anything fails to load, the list stays.

const REQUEST_LIMIT_MS = 30_000;

const SETTINGS = {
  "render-style": "focused",
  "color-scheme": "system",
  theme: "#b3261e",
  "sort-endpoints-by": "none",
  "show-method-in-nav-bar": "as-colored-text",
  "use-path-in-nav-bar": "true",
  "nav-item-overflow": "wrap",
  "schema-description-expanded": "true",
  // The header holds the fields that load another document.
  "show-header": "false",
  "allow-server-selection": "false",
  "allow-spec-file-download": "true",
  "persist-auth": "false",
  // A tried request neither uses nor changes the browser's login, and a 401 opens no password prompt.
  "fetch-credentials": "omit",
};

/** By itself, RapiDoc filters only on Enter. */
function filterWhileTyping(event) {
  const [field] = event.composedPath();
  if (field.part.contains("textbox-nav-filter")) field.dispatchEvent(new Event("change"));
}

/** Asked for no particular type, `/code/image` answers with a picture, which a person can read. */
function acceptAnyType({ detail }) {
  detail.request.headers.delete("Accept");
}

/** A stream such as `/oauth/revocations` never ends, and TRY stays disabled on every route until it does. */
function giveUpInTime({ detail }) {
  setTimeout(() => detail.controller.abort(), REQUEST_LIMIT_MS);
}

async function showReference() {
  // The issuer may name this server differently, as localhost does 127.0.0.1. The page can call only its own origin.
  const server = location.origin + document.body.dataset.base;
  await import(`${server}/docs/rapidoc.js`);

  const reference = document.createElement("rapi-doc");
  const addresses = { "spec-url": `${server}/openapi.json`, "server-url": server, "default-api-server": server };
  for (const [name, value] of Object.entries({ ...SETTINGS, ...addresses })) reference.setAttribute(name, value);
  reference.append(document.getElementById("how-to-try").content);
  reference.addEventListener("input", filterWhileTyping);
  reference.addEventListener("before-try", acceptAnyType);
  reference.addEventListener("before-try", giveUpInTime);
  reference.addEventListener("spec-loaded", ({ detail }) => {
    const unwanted = detail.specLoadError ? reference : document.getElementById("plain-list");
    unwanted.remove();
  });
  document.body.append(reference);
}

showReference();

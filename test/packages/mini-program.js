import { createContext, runInContext } from "node:vm";

/** Answers as `wx.request` does with `dataType: "text"`. */
function request({ url, method, header, data, success, fail }) {
  fetch(url, { method, headers: header, body: data }).then(
    async (response) =>
      success({
        statusCode: response.status,
        header: Object.fromEntries(response.headers),
        data: await response.text(),
      }),
    (error) => fail({ errMsg: `request:fail ${error.message}` }),
  );
}

/** A runtime with the language's own globals and `wx`, and so no fetch, URL, TextEncoder, btoa, timers or require. */
export function miniProgram() {
  const stored = new Map();
  const context = createContext({
    wx: {
      request,
      getStorageSync: (key) => stored.get(key) ?? "",
      setStorageSync: (key, value) => stored.set(key, value),
      removeStorageSync: (key) => stored.delete(key),
    },
  });
  runInContext("delete Promise.prototype.finally; delete globalThis.globalThis;", context);
  return {
    evaluate: (source) => runInContext(source, context),
    load(source) {
      const module = { exports: {} };
      runInContext(`(function (module, exports) {${source}\n})`, context)(module, module.exports);
      return module.exports;
    },
  };
}

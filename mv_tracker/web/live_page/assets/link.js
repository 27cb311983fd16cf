// Requests to the server. The token travels in a header, so no cookie lets another site act.

const PATIENCE_MS = 2000;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Keep a token for this tab. */
const setToken = (token) => sessionStorage.setItem("token", token.replace(/[^ -~]/g, "").trim());

/** Take the token from an address that ends in `#token=…`, and wipe it from there. */
function takeToken() {
  if (!location.hash.startsWith("#token=")) return;
  setToken(location.hash.slice("#token=".length));
  history.replaceState(null, "", location.pathname);
}

/** The response, or an error with the server's `status` if it gave one. */
async function ask(path, { patience = PATIENCE_MS, ...options } = {}) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token") ?? ""}` };
  const response = await fetch(path, { ...options, headers, signal: AbortSignal.timeout(patience) });
  if (response.ok) return response;
  throw Object.assign(new Error(await response.text()), { status: response.status });
}

/** Call `show(state)` with each state, and `fail(error)` while there is none. */
async function follow(show, fail) {
  for (let after = ""; ; ) {
    try {
      const state = await (await ask(`state?after=${after}`)).json();
      after = state.version;
      show(state);
    } catch (error) {
      fail(error);
      await pause(500);
    }
  }
}

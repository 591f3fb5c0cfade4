// Requests to the service. The API key stays in its field, and is never stored or put in an address.

import { byId, element } from "./dom.js";
import { showError } from "./problems.js";

const MOST_RETRIES = 5;

export const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));

const key = () => byId("key").value.trim();

/** Returns a function that aborts its last signal and gives a new one, so only the latest request counts. */
export function latestOnly() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}

/** Returns the response, or throws a problem document. A GET is repeated if the service is busy or away. */
export async function request(path, options = {}) {
  const headers = { ...options.headers, ...(key() && { Authorization: `Bearer ${key()}` }) };
  for (let attempt = 0; ; attempt++) {
    const response = await fetch(path, { ...options, headers }).catch(() => null);
    options.signal?.throwIfAborted();
    if (response?.ok) return response;
    if (options.method || attempt === MOST_RETRIES || (response && ![429, 503].includes(response.status))) {
      const problem = await problemOf(response, options.body);
      options.signal?.throwIfAborted();
      throw problem;
    }
    await pause(Number(response?.headers.get("Retry-After") ?? 1));
  }
}

/** Returns the problem document of a failed request. `response` is null if the service did not answer. */
function problemOf(response, body) {
  if (!response) {
    const advice =
      body instanceof FormData ? " If a file has changed since you chose it, choose it again." : "";
    return { code: "no_answer", detail: `The service did not answer.${advice}` };
  }
  if (response.status === 401) {
    byId("access").hidden = false;
    const detail = key() ? "The service does not know this API key." : "Enter your API key above.";
    return { code: "API key needed", detail };
  }
  return response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
}

export const json = async (path, options) => (await request(path, options)).json();
export const text = async (path, options) => (await request(path, options)).text();

/** Returns the options of a request that posts JSON text. */
export function posting(body, signal) {
  return { method: "POST", headers: { "Content-Type": "application/json" }, body, signal };
}

// In these two, as everywhere on the page, `job` is a job's path: "v1/jobs/ID".
export const resultOf = (job, query, signal) =>
  json(`${job}/result?${new URLSearchParams(query)}`, { signal });
export const diagramOf = (job, query, signal) => text(`${job}/diagram.svg?${query}`, { signal });

/** Marks an element as busy during some `work`, shows any error, and returns whether the work succeeded. */
export async function whileBusy(busy, work) {
  busy.ariaBusy = true;
  try {
    await work();
    return true;
  } catch (problem) {
    showError(problem);
    return false;
  } finally {
    busy.ariaBusy = false;
  }
}

export function saveBlob(blob, filename) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const fetchLink = (link, use) => whileBusy(link, async () => use(await (await request(link.href)).blob()));

/** Fetches a clicked link's file and saves it, since a link itself can send no key and show no refusal. */
export function save(event) {
  event.preventDefault();
  const link = event.currentTarget;
  fetchLink(link, (blob) => saveBlob(blob, link.download));
}

/** Fetches a clicked link's page with the API key, if there is one, and opens it in a new tab. */
export async function openInTab(event) {
  if (!key()) return;
  event.preventDefault();
  const tab = window.open(); // a browser allows a new tab only during the click itself
  const opened = await fetchLink(event.currentTarget, (blob) => (tab.location = URL.createObjectURL(blob)));
  if (!opened) tab?.close();
}

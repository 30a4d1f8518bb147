// Has `zscale view` draw. Addresses are relative, so they carry the token.

/** @import { Backend, Frame, Hit, News, Pair, Setting } from "./backend.js" */

const POLL_MS = 200;
const RETRY_MS = 2000;
const NOTHING_NEW = 204;
const OVERTAKEN = 409;
const NEWLINE = 10;
const GONE = "The viewer does not answer. If it has ended, run zscale view again and open its new address.";

/** @implements {Backend} */
export class ServedBackend {
  /** Tells this page from others on the same server. */
  #page = Math.floor(Math.random() * 2 ** 48);

  /** @param {(news: News) => void} listener */
  async follow(listener) {
    let known = "";
    for (;;) {
      const response = await fetch(`model?after=${known}`).catch(() => null);
      if (!response?.ok) {
        known = "";
        listener({ model: null, mistake: GONE });
      } else if (response.status !== NOTHING_NEW) {
        /** @type {(News & { version: number }) | null} */
        const news = await response.json().catch(() => null);
        known = String(news?.version ?? "");
        if (news) listener(news);
      }
      await new Promise((resolve) => setTimeout(resolve, response?.ok ? POLL_MS : RETRY_MS));
    }
  }

  /**
   * @param {Setting[]} options
   * @returns {Promise<Frame | null>}
   */
  async draw(options) {
    const bytes = await this.#ask("frame", { options });
    if (!bytes) return null;
    const end = bytes.indexOf(NEWLINE);
    return { ...parse(bytes.subarray(0, end)), png: new Blob([bytes.subarray(end + 1)], { type: "image/png" }) };
  }

  /**
   * @param {Setting[]} options
   * @param {Pair} pixel
   * @returns {Promise<Hit | null>}
   */
  async pick(options, pixel) {
    const bytes = await this.#ask("pick", { options, pixel });
    return bytes && parse(bytes);
  }

  /** @returns {Promise<number | null>} */
  progress() {
    return fetch("progress")
      .then((response) => response.json())
      .catch(() => null);
  }

  /**
   * @param {string} address
   * @param {object} fields
   * @returns {Promise<Uint8Array<ArrayBuffer> | null>}
   */
  async #ask(address, fields) {
    const body = JSON.stringify({ page: this.#page, ...fields });
    const response = await fetch(address, { method: "POST", body }).catch(() => null);
    if (!response) throw new Error(GONE);
    if (response.status === OVERTAKEN) return null;
    if (!response.ok) throw new Error(await response.text());
    return new Uint8Array(await response.arrayBuffer());
  }
}

/** @param {Uint8Array} bytes */
function parse(bytes) {
  return JSON.parse(new TextDecoder().decode(bytes));
}

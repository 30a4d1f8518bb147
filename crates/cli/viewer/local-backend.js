// Draws in a worker of this page, with the npm package.

/** @import { Backend, Frame, Hit, Model, News, Pair, Setting } from "./backend.js" */
/** @import { Files } from "./dropped.js" */
/** @import { Reply, Task } from "./local-worker.js" */

import { messageOf } from "./dom.js";
import { modelAmong } from "./dropped.js";

const NO_WORKER = "The renderer did not start. This page must be served from its folder in the zscale package.";

/** A worker that performs one task at a time. */
class TaskWorker {
  isTracing = false;
  #worker = new Worker(new URL("local-worker.js", import.meta.url), { type: "module" });
  #isBroken = false;
  /** @type {(reply: Reply) => void} */
  #answer = () => {};

  constructor() {
    this.#worker.addEventListener("message", (event) => this.#answer(event.data));
    this.#worker.addEventListener("error", () => {
      this.#isBroken = true;
      this.#answer({ mistake: NO_WORKER });
    });
  }

  /**
   * @param {Task} task
   * @returns {Promise<unknown>}
   */
  async perform(task) {
    if (this.#isBroken) throw new Error(NO_WORKER);
    this.isTracing = task.kind === "draw" && task.settings.some((setting) => setting.join() === "raytrace,true");
    /** @type {Reply} */
    const reply = await new Promise((resolve) => {
      this.#answer = resolve;
      this.#worker.postMessage(task);
    });
    this.isTracing = false;
    if ("mistake" in reply) throw new Error(reply.mistake);
    return reply.result;
  }

  /** Its task, if it has one, gives null. */
  end() {
    this.#worker.terminate();
    this.#answer({ result: null });
  }
}

/** @implements {Backend} */
export class LocalBackend {
  #worker = new TaskWorker();
  /**
   * The last load that succeeded, for a new worker to repeat.
   * @type {Task | null}
   */
  #loaded = null;
  /** @type {Promise<unknown>} */
  #lastTask = Promise.resolve();
  #requests = 0;
  /** @type {Files} */
  #files = new Map();
  /** @type {string | undefined} */
  #name;
  /** @type {(news: News) => void} */
  #listener = () => {};

  /** @param {(news: News) => void} listener */
  follow(listener) {
    this.#listener = listener;
  }

  /**
   * Opens the model among some files. Files with no model are added to those of the one that is open.
   * @param {Files | Promise<Files>} offered
   */
  async open(offered) {
    try {
      const files = await offered;
      if (files.size === 0) return;
      const name = modelAmong(files);
      if (!name && !this.#name) throw new Error("There is no model among those files.");
      this.#files = name && name !== this.#name ? files : new Map([...this.#files, ...this.#beside(files, name)]);
      this.#name = name ?? this.#name;
      /** @type {Task} */
      const task = { kind: "load", name: this.#name ?? "", files: this.#files };
      const model = /** @type {Model} */ (await this.#inTurn(() => task));
      this.#loaded = task;
      this.#listener({ model, mistake: null });
    } catch (error) {
      this.#listener({ model: null, mistake: messageOf(error) });
    }
  }

  /** @param {Setting[]} settings */
  draw(settings) {
    const request = ++this.#requests;
    const frame = this.#inTurn(() => (request === this.#requests ? { kind: "draw", settings } : null));
    return /** @type {Promise<Frame | null>} */ (frame);
  }

  /**
   * @param {Setting[]} settings
   * @param {Pair} pixel
   */
  pick(settings, pixel) {
    this.#requests += 1;
    return /** @type {Promise<Hit | null>} */ (this.#inTurn(() => ({ kind: "pick", settings, pixel })));
  }

  /** A worker says nothing while it draws. */
  async progress() {
    return null;
  }

  /**
   * A loose file takes the place of the one of its name, or else goes beside the model.
   * @param {Files} files
   * @param {string | undefined} model
   * @returns {Files}
   */
  #beside(files, model) {
    if (model) return files;
    const [folder, known] = [this.#name?.replace(/[^/]*$/, "") ?? "", [...this.#files.keys()]];
    /** @type {(path: string) => string} */
    const place = (path) => known.find((other) => `/${other}`.endsWith(`/${path}`)) ?? folder + path;
    return new Map([...files].map(([path, file]) => [place(path), file]));
  }

  /**
   * @param {() => Task | null} task Asked when the worker is free.
   * @returns {Promise<unknown>}
   */
  #inTurn(task) {
    // A worker can only be ended, not interrupted. That is worth a second load only for a traced frame.
    if (this.#worker.isTracing) {
      this.#worker.end();
      this.#worker = new TaskWorker();
      void this.#inTurn(() => this.#loaded).catch(() => null);
    }
    const result = this.#lastTask.then(task).then((wanted) => wanted && this.#worker.perform(wanted));
    this.#lastTask = result.catch(() => null);
    return result;
  }
}

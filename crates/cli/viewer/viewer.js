// Joins the page's parts to a way of drawing.

/** @import { Backend, Bounds, Hit, Model, News, Pair } from "./backend.js" */
/** @import { Shown } from "./frames.js" */

import { isSceneFile } from "./backend.js";
import { commandLine } from "./command.js";
import { byId, counted, element, significant } from "./dom.js";
import { Frames } from "./frames.js";
import { Gestures } from "./gestures.js";
import { Navigation } from "./navigation.js";
import { Options } from "./options.js";
import { Panel } from "./panel.js";
import { Parts } from "./parts.js";
import { Stage } from "./stage.js";
import { Timeline } from "./timeline.js";

const CONFIRMATION_MS = 1500;
/** Time for a download to start. */
const DOWNLOAD_MS = 60_000;

export class Viewer {
  /** @type {Model | null} */
  #model = null;
  /**
   * What is wrong with the files.
   * @type {string | null}
   */
  #mistake = null;
  /** @type {string[]} */
  #frameWarnings = [];
  #options = new Options();
  #stage = new Stage(this.#options);
  #frames;
  #navigation;
  #parts;
  #panel;
  #timeline;

  /** @param {Backend} backend */
  constructor(backend) {
    this.#frames = new Frames(backend, this.#options, () => this.#refresh());
    this.#navigation = new Navigation(this.#options, this.#frames);
    this.#parts = new Parts(this.#options, this.#navigation);
    this.#panel = new Panel(this.#options, this.#navigation, this.#stage);
    this.#timeline = new Timeline(this.#options, this.#navigation);
    new Gestures(this.#stage.canvas, this.#navigation, {
      tap: (point) => this.#select(point),
      doubleTap: (point) => this.#centre(point),
    });
    this.#options.listen((moving) => {
      if (this.#model) this.#frames.request(moving);
      if (!this.#options.get("highlight")) byId("picked").textContent = "";
    });
    this.#connectButtons();
    document.addEventListener("keydown", (event) => this.#shortcut(event));
    backend.follow((news) => this.#receive(news));
  }

  #connectButtons() {
    /** @type {Record<string, () => void>} */
    const actions = {
      fit: () => this.#navigation.fit(),
      projection: () => this.#navigation.switchProjection(),
      reset: () => this.#reset(),
      save: () => this.#save(),
      copy: () => this.#copy(),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
    for (const button of byId("sides").querySelectorAll("button")) {
      button.addEventListener("click", () => this.#navigation.lookFrom(button.value));
    }
    const tabs = [...byId("tabs").querySelectorAll("button")];
    for (const tab of tabs) {
      tab.addEventListener("click", () => {
        const opens = tab.ariaPressed !== "true";
        for (const other of tabs) other.ariaPressed = String(opens && other === tab);
        document.body.setAttribute("data-tab", opens ? tab.value : "");
      });
    }
  }

  /**
   * A key presses the button that names it.
   * @param {KeyboardEvent} event
   */
  #shortcut(event) {
    const target = event.target instanceof Element ? event.target : document.body;
    const isTaken = target.matches(event.key === " " ? "button, input, select, summary" : "[type=search], select");
    if (isTaken || event.ctrlKey || event.metaKey || event.altKey || !this.#model) return;
    if (event.key === "Escape") return this.#parts.select(null);
    const key = event.key === " " ? "Space" : event.key;
    const button = document.querySelector(`[aria-keyshortcuts="${CSS.escape(key)}"]`);
    if (!(button instanceof HTMLElement) || button.closest("[hidden]")) return;
    event.preventDefault();
    if (button instanceof HTMLInputElement) button.focus();
    else button.click();
  }

  /** @param {News} news */
  #receive({ model, mistake }) {
    this.#mistake = mistake;
    // With a mistake, the model is the one from before it, which only a page that has just opened lacks.
    if (model && (!mistake || !this.#model)) this.#show(model);
    this.#refresh();
  }

  /** @param {Model} model */
  #show(model) {
    const isAnother = model.words[0] !== this.#model?.words[0];
    this.#model = model;
    this.#options.table = new Map(model.table.map((option) => [option.name, option]));
    document.body.classList.remove("empty");
    document.title = `${model.name} · Zscale`;
    Object.assign(byId("title"), { textContent: model.name, title: model.words[0] });
    this.#timeline.show(model);
    this.#panel.show(model);
    if (isAnother) this.#reset();
    this.#parts.show(model);
    if (!isAnother) void this.#navigation.findUp();
    this.#frames.request(false);
  }

  /** Back to the options that the viewer was started with. */
  #reset() {
    this.#timeline.pause();
    this.#options.reset(this.#model?.settings ?? []);
    // A scene file is composed for its own size.
    this.#stage.setSize(this.#options.get("size") ?? (this.#model && isSceneFile(this.#model) ? null : "window"));
    this.#panel.refresh();
    void this.#navigation.findUp();
  }

  #refresh() {
    const { shown, mistake, progress, isAtRest, isWaiting } = this.#frames;
    this.#stage.show(shown);
    // Only an exact frame's warnings are those of the picture, and the list should not flicker in a drag.
    if (shown?.grade === "exact") this.#frameWarnings = shown.frame.warnings;
    if (isAtRest) this.#panel.refresh();
    this.#stage.note(this.#mistake ?? mistake, [...(this.#model?.warnings ?? []), ...this.#frameWarnings]);
    byId("stage").ariaBusy = String(!isAtRest);
    this.#stage.showWait(isWaiting, progress);
    if (!shown || !this.#model) return;

    byId("facts").textContent = facts(this.#model.triangles, shown.frame.bounds);
    const command = commandLine(this.#model, shown.settings);
    if (byId("command").textContent !== command) byId("command").textContent = command;
    byId("status").textContent = status(shown, progress);
    byId("projection").ariaPressed = String(shown.frame.camera.projection[3][3] === 1);
    for (const button of byId("sides").querySelectorAll("button")) {
      button.ariaPressed = String(button.value === this.#options.get("from"));
    }
  }

  /**
   * @param {Pair} point
   * @returns {Promise<Hit | null>}
   */
  async #pick(point) {
    const { shown } = this.#frames;
    if (!shown) return null;
    const pixel = Stage.pixel(point, shown.size);
    return this.#frames.aside((backend) => backend.pick(shown.settings, pixel)).catch(() => null);
  }

  /** @param {Pair} point */
  async #select(point) {
    const hit = await this.#pick(point);
    this.#parts.select(hit?.id ?? null);
    const place = hit?.position.map((value) => significant(value, 4)).join(", ");
    byId("picked").textContent = hit ? `${this.#parts.label(hit.id)} at ${place}` : "";
  }

  /** @param {Pair} point */
  async #centre(point) {
    const hit = await this.#pick(point);
    this.#parts.select(null);
    if (hit) this.#navigation.centre(hit.position);
    else this.#navigation.fit();
  }

  /** The file is the frame's own PNG. One made from the canvas would round colours that are partly transparent. */
  async #save() {
    this.#timeline.pause();
    await this.#frames.rest();
    if (!this.#frames.shown || !this.#model) return;
    const href = URL.createObjectURL(this.#frames.shown.frame.png);
    element("a", { href, download: `${this.#model.name}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
  }

  async #copy() {
    const [command, button] = [byId("command"), byId("copy")];
    try {
      await navigator.clipboard.writeText(command.textContent ?? "");
      button.classList.add("done");
      setTimeout(() => button.classList.remove("done"), CONFIRMATION_MS);
    } catch {
      // Without leave to use the clipboard, the line is made ready for the user's own copy.
      getSelection()?.selectAllChildren(command);
    }
  }
}

/**
 * @param {number} triangles
 * @param {Bounds} bounds
 * @returns {string}
 */
function facts(triangles, bounds) {
  const sides = bounds?.max.map((most, axis) => significant(most - (bounds.min[axis] ?? 0), 3));
  return [triangles > 0 && counted(triangles, "triangle"), sides?.join(" × ")].filter(Boolean).join(" · ");
}

/**
 * @param {Shown} shown
 * @param {number | null} progress
 * @returns {string}
 */
function status({ size, grade, milliseconds }, progress) {
  const time = milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const state = progress === null ? (grade === "exact" ? time : grade) : `tracing ${Math.floor(100 * progress)}%`;
  return `${size.join(" × ")} · ${state}`;
}

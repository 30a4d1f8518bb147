// The panel of options. Their choices and their help come from the option table.

/** @import { Model } from "./backend.js" */
/** @import { Binding, Choice, Control, Range } from "./controls.js" */
/** @import { Navigation } from "./navigation.js" */
/** @import { Options } from "./options.js" */
/** @import { Stage } from "./stage.js" */

import { buttons, menu, slider, swatches } from "./controls.js";
import { byId, element } from "./dom.js";
import { jointControls, sectionControls } from "./shape-controls.js";

/** @type {Choice} */
const AUTO = [null, "Auto"];
/** @type {Choice[]} */
const SWITCH = [AUTO, ["true", "On"], ["false", "Off"]];
/** @type {Choice[]} */
const BACKGROUNDS = [AUTO, ["#ffffff", "White"], ["#000000", "Black"], ["transparent", "Transparent"]];
/** @type {Choice[]} */
const COLORS = [AUTO, ["#d8d8d8", "Light grey"], ["#2f8fd6", "Blue"], ["#d9483b", "Red"]];
/** @type {Choice[]} */
const AXES = [AUTO, ["y", "Y"], ["z", "Z"]];
const SIZES = ["512x512", "1024x1024", "2048x2048", "1280x720", "1920x1080", "3840x2160"];

/** @type {Record<string, string>} */
const SPELLINGS = { aces: "ACES", msaa4: "MSAA 4×", ssaa2: "SSAA 2×2", ssaa4: "SSAA 4×4" };

export class Panel {
  /** @type {Control[]} */
  #controls = [];
  #options;
  #navigation;
  #stage;

  /**
   * @param {Options} options
   * @param {Navigation} navigation
   * @param {Stage} stage
   */
  constructor(options, navigation, stage) {
    this.#options = options;
    this.#navigation = navigation;
    this.#stage = stage;
    options.listen(() => this.refresh());
  }

  /** @param {Model} model */
  show(model) {
    const groups = Object.entries(this.#groups(model)).map(([title, controls]) => {
      return { title, controls: controls.filter((control) => control !== null) };
    });
    const sections = groups.flatMap(({ title, controls }) => {
      const rows = controls.map(({ row }) => row);
      return rows.length > 0 ? element("section", {}, element("h2", {}, title), ...rows) : [];
    });
    byId("controls").replaceChildren(...sections);
    this.#controls = groups.flatMap(({ controls }) => controls);
    this.refresh();
  }

  refresh() {
    for (const control of this.#controls) control.refresh();
  }

  /**
   * @param {Model} model
   * @returns {Record<string, (Control | null)[]>}
   */
  #groups(model) {
    return {
      "Preset and look": [
        this.#preset(),
        this.#words("style", "Style"),
        this.#words("finish", "Finish"),
        this.#listed(this.#bind("variant", "Variant"), model.variants),
        swatches(this.#bind("color", "Colour"), COLORS),
        swatches(this.#bind("background", "Background"), BACKGROUNDS),
      ],
      Points: model.triangles > 0 ? [] : this.#points(),
      Light: [
        this.#switch("raytrace", "Ray tracing"),
        this.#words("env", "Surround"),
        this.#switch("shadows", "Shadows"),
        this.#switch("ground", "Ground"),
        this.#switch("ambient-occlusion", "Occlusion"),
        this.#slider("env-rotation", "Direction", { min: -180, max: 180, step: 1, rest: 0 }),
        this.#slider("exposure", "Exposure", { min: 0, max: 4, step: 0.05, rest: 1 }),
        this.#words("tonemap", "Tone curve"),
      ],
      Inspect: [
        ...this.#section(),
        this.#slider("explode", "Explode", { min: 0, max: 2, step: 0.02, rest: 0 }),
        this.#switch("grid", "Grid"),
        this.#switch("axes", "Axes"),
        this.#switch("dimensions", "Dimensions"),
      ],
      Joints: jointControls(this.#options, model, () => this.#navigation.hold()),
      Picture: [this.#camera(model), this.#up(), this.#size(), this.#words("aa", "Antialiasing")],
    };
  }

  /**
   * @param {string} name
   * @param {string} label
   * @returns {Binding}
   */
  #bind(name, label) {
    return {
      id: `option-${name}`,
      label,
      help: `--${name}: ${this.#options.table.get(name)?.help}`,
      get: () => this.#options.get(name) ?? null,
      set: (value, moving) => this.#options.change({ [name]: value }, moving),
    };
  }

  /**
   * The words in an option's form, such as `solid|wireframe`. Those in capitals stand for other values.
   * @param {string} name
   * @returns {Choice[]}
   */
  #choices(name) {
    const words = this.#options.table.get(name)?.form.split("|") ?? [];
    const literal = words.filter((word) => /^[a-z][a-z\d-]*$/.test(word) && word !== "auto");
    return literal.map((word) => [word, SPELLINGS[word] ?? word.charAt(0).toUpperCase() + word.slice(1)]);
  }

  /**
   * @param {string} name
   * @param {string} label
   */
  #words(name, label) {
    return menu(this.#bind(name, label), [AUTO, ...this.#choices(name)]);
  }

  /**
   * @param {string} name
   * @param {string} label
   */
  #switch(name, label) {
    return buttons(this.#bind(name, label), SWITCH);
  }

  /**
   * @param {string} name
   * @param {string} label
   * @param {Range} range
   */
  #slider(name, label, range) {
    return slider(this.#bind(name, label), range);
  }

  /**
   * @param {Binding} binding
   * @param {string[]} names
   */
  #listed(binding, names) {
    return names.length > 0 ? menu(binding, [AUTO, ...namedChoices(names)]) : null;
  }

  /** A preset frames the picture in its own way, so the camera is given back to it. */
  #preset() {
    const binding = this.#reframing(this.#bind("preset", "Preset"));
    const choices = this.#choices("preset").filter(([word]) => word !== "none");
    const control = buttons(binding, [AUTO, ...choices]);
    control.row.classList.add("wide");
    return control;
  }

  #points() {
    return [
      this.#slider("point-size", "Size", { min: 1, max: 12, step: 0.5, rest: 1 }),
      this.#words("color-by", "Colour by"),
      this.#words("color-map", "Colour map"),
      this.#words("splats", "Splats"),
    ];
  }

  #section() {
    const binding = this.#bind("section", "Section");
    /** @type {Binding["set"]} */
    const set = (plane, moving) => {
      this.#navigation.hold();
      binding.set(plane, moving);
    };
    return sectionControls({ ...binding, set }, () => this.#navigation.bounds);
  }

  #up() {
    return buttons(this.#reframing(this.#bind("up", "Up axis")), AXES);
  }

  /**
   * @param {Binding} binding
   * @returns {Binding}
   */
  #reframing(binding) {
    /** @type {Binding["set"]} */
    const set = (value) => {
      binding.set(value);
      this.#navigation.lookThrough(null);
      void this.#navigation.findUp();
    };
    return { ...binding, set };
  }

  /** @param {Model} model */
  #camera({ cameras }) {
    const binding = this.#bind("camera", "Camera");
    return this.#listed({ ...binding, set: (camera) => this.#navigation.lookThrough(camera) }, cameras);
  }

  #size() {
    const binding = this.#bind("size", "Size");
    /** @type {Choice[]} */
    const fixed = SIZES.map((size) => [size, size.replace("x", " × ")]);
    const get = () => (this.#stage.fills ? "window" : binding.get());
    /** @type {Binding["set"]} */
    const set = (size) => this.#stage.setSize(size);
    return menu({ ...binding, get, set }, [["window", "Fill the window"], [null, "The file's own"], ...fixed]);
  }
}

/**
 * Choices for an option that takes a name or an index. The index serves where the name is missing, shared or odd.
 * @param {string[]} names
 * @returns {Choice[]}
 */
export function namedChoices(names) {
  return names.map((name, index) => {
    const willDo = /^\S(.*\S)?$/.test(name) && names.indexOf(name) === names.lastIndexOf(name);
    return [willDo ? name : String(index), name.trim() || `Number ${index}`];
  });
}

// Controls for options whose values have several parts: a section plane, and a robot's joints.

/** @import { Bounds, Model } from "./backend.js" */
/** @import { Binding, Choice, Control } from "./controls.js" */
/** @import { Options } from "./options.js" */

import { menu, slider } from "./controls.js";
import { significant } from "./dom.js";

const STEPS = 200;
const MOST_JOINTS = 100;

/** @type {Choice[]} */
const NORMALS = [
  [null, "None"],
  ["1,0,0", "Cut away +X"],
  ["-1,0,0", "Cut away −X"],
  ["0,1,0", "Cut away +Y"],
  ["0,-1,0", "Cut away −Y"],
  ["0,0,1", "Cut away +Z"],
  ["0,0,-1", "Cut away −Z"],
];

/**
 * A menu for the plane's normal, and a slider for how much of the model it takes, in percent.
 * @param {Binding} section
 * @param {() => Bounds} bounds
 * @returns {Control[]}
 */
export function sectionControls(section, bounds) {
  const normal = () => section.get()?.split(",").slice(0, 3).join() ?? null;
  /** @type {(normal: string, pick: (a: number, b: number) => number) => number} */
  const reach = (normal, pick) => {
    const parts = normal.split(",").map(Number);
    const ends = parts.map((part, axis) => pick(part * (bounds()?.min[axis] ?? 0), part * (bounds()?.max[axis] ?? 0)));
    return ends.reduce((sum, end) => sum + end);
  };
  /** @type {(normal: string | null, percent: number, moving?: boolean) => void} */
  const cut = (normal, percent, moving) => {
    if (normal === null) return section.set(null);
    const [least, most] = [reach(normal, Math.min), reach(normal, Math.max)];
    section.set(`${normal},${significant(most - ((most - least) * percent) / 100, 7)}`, moving);
  };
  const percent = () => {
    const [along, offset] = [normal(), Number(section.get()?.split(",")[3])];
    if (along === null) return null;
    const [least, most] = [reach(along, Math.min), reach(along, Math.max)];
    return String(Math.round((100 * (most - offset)) / (most - least || 1)));
  };

  const side = menu({ ...section, get: normal, set: (value) => cut(value, 50) }, NORMALS);
  /** @type {Binding["set"]} */
  const set = (value, moving) => cut(normal(), Number(value ?? 50), moving);
  const binding = { ...section, id: `${section.id}-depth`, label: "Depth, %", get: percent, set };
  const depth = slider(binding, { min: 0, max: 100, step: 1, rest: 50 });
  const refresh = () => {
    depth.row.hidden = normal() === null;
    depth.refresh();
  };
  return [side, { ...depth, refresh }];
}

/**
 * @param {Options} options
 * @param {Model} model
 * @param {() => void} beforeMoving
 * @returns {Control[]}
 */
export function jointControls(options, { joints }, beforeMoving) {
  return joints.slice(0, MOST_JOINTS).map(({ name, limits }, index) => {
    const pairs = () => options.all("joint").flatMap((value) => value.split(","));
    /** @type {(pair: string) => boolean} */
    const isOwn = (pair) => pair.slice(0, pair.lastIndexOf("=")).trim() === name;
    /** @type {Binding} */
    const binding = {
      id: `joint-${index}`,
      label: name,
      help: name,
      get: () => pairs().findLast(isOwn)?.split("=").at(-1) ?? null,
      set: (value, moving) => {
        const others = pairs().filter((pair) => !isOwn(pair));
        beforeMoving();
        options.change({ joint: value === null ? others : [...others, `${name}=${value}`] }, moving);
      },
    };
    const least = Number.isFinite(limits[0]) ? Number(limits[0]) : -Math.PI;
    const most = Number.isFinite(limits[1]) ? Number(limits[1]) : Math.PI;
    // Round steps that lie within the limits.
    const step = Number(`1e${Math.round(Math.log10((most - least || 1) / STEPS))}`);
    const min = Number(significant(Math.ceil(least / step) * step, 12));
    return slider(binding, { min, max: most, step, rest: 0 });
  });
}

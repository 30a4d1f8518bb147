// Turns a mouse, fingers and keys into moves of the camera.

/** @import { Pair } from "./backend.js" */
/** @import { Navigation } from "./navigation.js" */

/** A press that travels less than this, in CSS pixels, is a tap. */
const TAP_SLOP = 5;
const KEY_STEP = 0.05;
const KEY_ZOOM = 1.25;
/** The wheel's travel, in CSS pixels, that doubles the size. A touchpad's pinch comes as a wheel with Ctrl. */
const WHEEL_DOUBLING = { plain: 450, pinch: 100 };
/** CSS pixels in each of `WheelEvent.deltaMode`'s units. */
const WHEEL_UNITS = [1, 33, 400];

/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOM_KEYS = { "+": KEY_ZOOM, "=": KEY_ZOOM, "-": 1 / KEY_ZOOM };

/**
 * Both take a point as shares of the picture's width and height, from its top left corner.
 * @typedef {{ tap: (point: Pair) => void, doubleTap: (point: Pair) => void }} Taps
 */

export class Gestures {
  /** @type {Map<number, Pair>} */
  #pointers = new Map();
  #isTap = false;
  #canvas;
  #navigation;

  /**
   * @param {HTMLElement} canvas
   * @param {Navigation} navigation
   * @param {Taps} taps
   */
  constructor(canvas, navigation, taps) {
    this.#canvas = canvas;
    this.#navigation = navigation;
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && this.#isTap) taps.tap(this.#shares(event));
    });
    canvas.addEventListener("dblclick", (event) => taps.doubleTap(this.#shares(event)));
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#key(event));
  }

  /** @param {PointerEvent} event */
  #press(event) {
    this.#canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
    this.#isTap = this.#pointers.size === 1 && event.button === 0;
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    /** @type {Pair} */
    const now = [event.clientX, event.clientY];
    if (!before || (this.#isTap && gap(before, now) < TAP_SLOP)) return;
    this.#isTap = false;
    this.#pointers.set(event.pointerId, now);

    const height = this.#canvas.clientHeight;
    const [x, y] = [(now[0] - before[0]) / height, (now[1] - before[1]) / height];
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      // The point between two fingers moves half as far as one of them.
      this.#navigation.pan([x / 2, y / 2]);
      const between = this.#fromMiddle([(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]);
      this.#navigation.zoom(Math.max(gap(now, other), 1) / Math.max(gap(before, other), 1), between);
    } else if (event.buttons > 1 || event.shiftKey) {
      this.#navigation.pan([x, y]);
    } else {
      this.#navigation.turn([x, y]);
    }
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const travel = event.deltaY * (WHEEL_UNITS[event.deltaMode] ?? 1);
    const doublings = -travel / (event.ctrlKey ? WHEEL_DOUBLING.pinch : WHEEL_DOUBLING.plain);
    this.#navigation.zoom(2 ** Math.min(Math.max(doublings, -1), 1), this.#fromMiddle([event.clientX, event.clientY]));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const [arrow, factor] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || factor)) return;
    event.preventDefault();
    if (factor) this.#navigation.zoom(factor, [0, 0]);
    if (!arrow) return;
    /** @type {Pair} */
    const step = [arrow[0] * KEY_STEP, arrow[1] * KEY_STEP];
    if (event.shiftKey) this.#navigation.pan(step);
    else this.#navigation.turn(step);
  }

  /**
   * @param {Pair} point
   * @returns {Pair} In heights of the picture.
   */
  #fromMiddle([x, y]) {
    const { left, top, width, height } = this.#canvas.getBoundingClientRect();
    return [(x - left - width / 2) / height, (y - top - height / 2) / height];
  }

  /**
   * @param {MouseEvent} event
   * @returns {Pair}
   */
  #shares(event) {
    const { left, top, width, height } = this.#canvas.getBoundingClientRect();
    return [(event.clientX - left) / width, (event.clientY - top) / height];
  }
}

/** @type {(a: Pair, b: Pair) => number} */
const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

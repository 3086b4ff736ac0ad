// Boxes, labels and arrows in SVG.

import { svg } from './dom.js';
import { fit, fitKeepingEnd, widthOf } from './measure.js';

/**
 * A cell is what a box holds. One with an id is highlighted if its state, by
 * default its text, differs from that of the same id in the earlier drawing. One
 * whose state is empty never is.
 * @typedef {object} Cell
 * @property {string | number} text
 * @property {string} [name] Written on the left, with the text on the right.
 * @property {boolean} [flush] The text starts at the left.
 * @property {boolean} [keepEnd] A long text is shortened in the middle, since names often differ only at the end.
 * @property {string} [id]
 * @property {string} [state]
 * @property {string} [kind] Classes of figure.css.
 * @property {string} [tip] What it says of itself on hover or focus.
 * @property {number} [level] How full it is, from 0 to 1.
 * @property {string} [opens] The query that a click on it leads to.
 *
 * @typedef {{x: number, y: number, w: number, h: number}} Rect
 * @typedef {[number, number]} Point
 */

export const padding = 7;
const margin = 3;
const narrowest = 320;

export class Canvas {
  /** @type {Map<string, string>} The state of each cell that has an id. */
  contents = new Map();
  /** How far down it should be in sight without scrolling. */
  fold = Infinity;
  #root = svg('svg', { role: 'group' });
  #right = 0;
  #bottom = 0;

  /**
   * @param {number} width The room that a drawing should try to stay within.
   * @param {(query: string) => void} open
   * @param {Map<string, string>} [earlier]
   */
  constructor(width, open, earlier) {
    this.width = Math.max(width, narrowest) - 2 * margin;
    this.open = open;
    this.earlier = earlier;
  }

  get size() {
    return { width: this.#right + 2 * margin, height: this.#bottom + 2 * margin };
  }

  /** The lowest point drawn so far. */
  get bottom() {
    return this.#bottom;
  }

  /**
   * @param {Rect} rect
   * @param {Cell} cell
   */
  box(rect, cell) {
    const { x, y, w, h } = rect;
    const { id, name, tip, level, opens } = cell;
    const state = cell.state ?? `${cell.text}`;
    if (id) this.contents.set(id, state);
    const changed = id && state && this.earlier?.size && this.earlier.get(id) !== state;

    const group = svg('g', {
      class: ['box', cell.kind, changed && 'changed'].filter(Boolean).join(' '), 'data-id': id,
      'aria-label': tip, role: tip && (opens ? 'button' : 'img'), tabindex: tip && -1,
    }, svg('rect', { x, y, width: w, height: h }));
    if (level) {
      group.append(
        svg('rect', { class: 'level', x, y, width: Math.max(w * level, 2), height: h }),
        svg('rect', { class: 'frame', x, y, width: w, height: h }));
    }
    const room = w - padding - (name ? widthOf(name, true) + 2 * padding : 0);
    if (name) group.append(svg('text', { class: 'small', x: x + padding, y: y + h / 2 }, name));
    const [at, anchor] = name ? [w - padding, 'end'] : cell.flush ? [padding, 'start'] : [w / 2, 'middle'];
    group.append(svg('text', { x: x + at, y: y + h / 2, 'text-anchor': anchor }, (cell.keepEnd ? fitKeepingEnd : fit)(`${cell.text}`, room)));
    if (opens) group.onclick = () => this.open(opens);
    this.#add(group, x + w, y + h);
    return rect;
  }

  /**
   * @param {Point} at The middle of the text's height.
   * @param {string} text
   * @param {string} [kind]
   * @param {'start' | 'middle' | 'end'} [anchor]
   */
  label([x, y], text, kind = 'small', anchor = 'start') {
    const reach = widthOf(text, kind.includes('small')) * { start: 1, middle: 0.5, end: 0 }[anchor];
    this.#add(svg('text', { x, y, class: kind, 'text-anchor': anchor }, text), x + reach, y + 8);
  }

  /**
   * @param {Point[]} points
   * @param {string} [kind] With "plain" it has no head.
   */
  arrow(points, kind = '') {
    const [[fromX, fromY], [x, y]] = points.slice(-2);
    const angle = Math.atan2(y - fromY, x - fromX);
    /** @type {(turn: number, length: number) => Point} */
    const back = (turn, length) => [x - length * Math.cos(angle + turn), y - length * Math.sin(angle + turn)];
    const size = /lit|second/.test(kind) ? 10 : 7;
    const parts = kind.includes('plain')
      ? [svg('polyline', { points: points.join(' ') })]
      : [
        svg('polyline', { points: [...points.slice(0, -1), back(0, size - 2)].join(' ') }),
        svg('polygon', { points: [[x, y], back(0.42, size), back(-0.42, size)].join(' ') }),
      ];
    this.#add(svg('g', { class: `arrow ${kind}` }, ...parts), Math.max(...points.map((p) => p[0])), Math.max(...points.map((p) => p[1])));
  }

  /**
   * @param {number} scale
   * @param {string} title
   */
  finish(scale, title) {
    const { width, height } = this.size;
    this.#root.setAttribute('viewBox', `${-margin} ${-margin} ${width} ${height}`);
    this.#root.setAttribute('width', `${Math.floor(width * scale)}`);
    this.#root.setAttribute('height', `${Math.floor(height * scale)}`);
    this.#root.setAttribute('aria-label', title);
    this.#root.querySelector('[tabindex]')?.setAttribute('tabindex', '0');
    return this.#root;
  }

  /**
   * @param {SVGElement} element
   * @param {number} right
   * @param {number} bottom
   */
  #add(element, right, bottom) {
    this.#root.append(element);
    this.#right = Math.max(this.#right, right);
    this.#bottom = Math.max(this.#bottom, bottom);
  }
}

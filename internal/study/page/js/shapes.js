// What the figures are made of: strips of fields, structs, and rows that wrap.

/** @import {Canvas, Cell, Point, Rect} from './canvas.js' */
/** @import {Text} from './types.js' */
import { padding } from './canvas.js';
import { fit, widthOf } from './measure.js';

/**
 * A field is a cell of a strip, with words above and below it.
 * @typedef {Cell & {above?: string, below?: string, w?: number}} StripField
 *
 * A block is anything of a known size that can be drawn anywhere.
 * @typedef {{w: number, h: number, draw: (x: number, y: number) => void}} Block
 */

export const rowHeight = 26;
/** The room for a line of small words. */
export const noteHeight = 17;

/** @type {(text: string | number, most?: number) => number} */
export const cellWidth = (text, most = 170) => Math.ceil(Math.min(Math.max(widthOf(`${text}`) + 2 * padding, 30), most));

/** @param {Text} text */
export const quoted = ({ text, cut }) => `"${text}${cut ? '…' : ''}"`;

/** @type {(rect: Rect) => Point} */
export const leftOf = ({ x, y, h }) => [x, y + h / 2];
/** @type {(rect: Rect) => Point} */
export const rightOf = ({ x, y, w, h }) => [x + w, y + h / 2];

/**
 * Returns fields side by side, as they lie in memory.
 * @param {Canvas} canvas
 * @param {StripField[]} fields
 * @param {string} [title] Written over a bracket that spans them.
 * @returns {Block}
 */
export function strip(canvas, fields, title) {
  const widths = fields.map((f) => f.w ?? Math.max(
    cellWidth(f.text), widthOf(f.above ?? '', true) + padding, Math.min(widthOf(f.below ?? '', true), 110) + padding));
  const w = widths.reduce((sum, width) => sum + width, 0);
  const top = (title === undefined ? 0 : noteHeight + 2) + (fields.some((f) => f.above !== undefined) ? noteHeight : 0);
  return {
    w,
    h: top + rowHeight + (fields.some((f) => f.below) ? noteHeight : 0),
    draw(x, y) {
      if (title) {
        canvas.label([x + w / 2, y + 6], fit(title, w, true), 'small', 'middle');
        canvas.arrow([[x + 3, y + 19], [x + 3, y + 15], [x + w - 3, y + 15], [x + w - 3, y + 19]], 'plain dotted');
      }
      fields.forEach((field, i) => {
        const middle = x + widths[i] / 2;
        if (field.above) canvas.label([middle, y + top - 9], field.above, 'small', 'middle');
        canvas.box({ x, y: y + top, w: widths[i], h: rowHeight }, field);
        if (field.below) canvas.label([middle, y + top + rowHeight + 10], fit(field.below, widths[i] - 4, true), 'small', 'middle');
        x += widths[i];
      });
    },
  };
}

/**
 * Draws a struct as the book does: its name, and its fields beneath.
 * @param {Canvas} canvas
 * @param {Omit<Rect, 'h'>} place
 * @param {Cell} head
 * @param {Cell[]} fields
 * @returns {Rect[]} The boxes of the head and of the fields.
 */
export function struct(canvas, { x, y, w }, head, fields) {
  return [{ kind: 'head', ...head }, ...fields].map((cell, i) => canvas.box({ x, y: y + i * rowHeight, w, h: rowHeight }, cell));
}

/**
 * Draws blocks from left to right, in as many rows as it takes.
 * @param {Canvas} canvas
 * @param {number} top
 * @param {Block[]} blocks
 * @param {number} [gap] Between the blocks of a row.
 * @param {number} [width]
 * @returns {Rect[]} Where they went.
 */
export function flow(canvas, top, blocks, gap = 0, width = canvas.width) {
  let [x, y, bottom] = [0, top, top];
  return blocks.map(({ w, h, draw }) => {
    if (x > 0 && x + w > width) [x, y] = [0, bottom + 14];
    const rect = { x, y, w, h };
    draw(x, y);
    x += w + gap;
    bottom = Math.max(bottom, y + h);
    return rect;
  });
}

/**
 * Returns a function that names each of a sequence's items by its content, so that
 * an item is not taken for changed when one is inserted before it.
 * @param {string} prefix
 */
export function namer(prefix) {
  /** @type {Map<string, number>} */
  const seen = new Map();
  return (/** @type {string} */ content) => {
    seen.set(content, (seen.get(content) ?? 0) + 1);
    return `${prefix}:${content}:${seen.get(content)}`;
  };
}

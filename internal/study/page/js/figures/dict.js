// A dict (chapter 4): two tables of buckets, and their chains.

/** @import {Canvas, Cell} from '../canvas.js' */
/** @import {Block} from '../shapes.js' */
/** @import {Dict, Entry} from '../types.js' */
import { t } from '../language.js';
import { cellWidth, quoted, rowHeight, strip } from '../shapes.js';

/** @typedef {(entry: Entry) => [Partial<Cell>, string?]} Describe What an entry's key is like, and its value. */

const cursorWidth = 18;
const linkLength = 20;

/** @param {number} milliseconds */
export const timeOfDay = (milliseconds) => new Date(milliseconds).toLocaleTimeString('en-GB');

/** @type {(canvas: Canvas, top: number, dict: Dict) => void} */
export function drawDict(canvas, top, dict) {
  const block = dictBlock(canvas, 'dict', dict, ({ key, value }) => [
    { tip: value ? `${quoted(key)} → ${quoted(value)}` : quoted(key) }, value?.text,
  ]);
  block.draw(0, top);
}

/**
 * Returns a dict, with its tables side by side if there is room.
 * @param {Canvas} canvas
 * @param {string} name
 * @param {Dict} dict
 * @param {Describe} describe
 * @returns {Block}
 */
export function dictBlock(canvas, name, dict, describe) {
  const { rehashidx } = dict;
  const head = strip(canvas, [
    { text: name, kind: 'head' },
    { name: 'rehashidx', text: rehashidx, w: 90 + cellWidth(rehashidx), id: `${name}.rehashidx`, tip: t(rehashidx < 0 ? 'tip.atRest' : 'tip.rehashidx', rehashidx) },
  ]);
  const [first, second] = [0, 1].map((index) => tableBlock(canvas, name, dict, index, describe));
  const top = head.h + 20;
  const gap = 26;
  // At rest the second table is empty, and is only mentioned.
  if (rehashidx < 0) {
    return {
      w: Math.max(first.w, head.w + 100), h: top + first.h,
      draw(x, y) {
        head.draw(x, y);
        canvas.box({ x: x + head.w, y, w: 100, h: rowHeight }, { name: 'ht[1]', text: 'NULL', kind: 'spare' });
        canvas.arrow([[x + 30, y + head.h], [x + 30, y + top]]);
        first.draw(x, y + top);
      },
    };
  }
  const abreast = first.w + gap + second.w <= canvas.width / 0.85;
  const [dx, dy] = abreast ? [first.w + gap, 0] : [0, first.h + 20];
  return {
    w: Math.max(first.w, dx + second.w), h: top + Math.max(first.h, dy + second.h),
    draw(x, y) {
      head.draw(x, y);
      canvas.arrow([[x + 30, y + head.h], [x + 30, y + top]]);
      if (abreast) canvas.arrow([[x + head.w, y + 13], [x + dx + 30, y + 13], [x + dx + 30, y + top]]);
      first.draw(x, y + top);
      second.draw(x + dx, y + top + dy);
    },
  };
}

/**
 * @param {Canvas} canvas
 * @param {string} name
 * @param {Dict} dict
 * @param {number} index
 * @param {Describe} describe
 * @returns {Block}
 */
function tableBlock(canvas, name, { tables, rehashidx }, index, describe) {
  const { size, used, buckets } = tables[index];
  const id = `${name}.ht[${index}]`;
  const head = strip(canvas, [
    { text: `ht[${index}]`, kind: 'head', w: 60 },
    { name: 'size', text: size, w: 44 + cellWidth(size), id: `${id}.size`, tip: t('tip.size', size) },
    { name: 'used', text: used, w: 44 + cellWidth(used), id: `${id}.used`, tip: t('tip.used', used, size ? (used / size).toFixed(2) : 0) },
  ]);
  const bucketWidth = cellWidth(buckets.at(-1)?.index ?? 0);
  const chains = buckets.map(({ chain, more }) => [
    ...chain.map((entry) => entryBlock(canvas, name, entry, size, describe)),
    ...(more ? [strip(canvas, [{ text: t('more', more), kind: 'spare' }])] : []),
  ]);
  const longest = Math.max(0, ...chains.map((chain) => chain.reduce((sum, { w }) => sum + linkLength + w, 0)));
  return {
    w: Math.max(head.w, cursorWidth + bucketWidth + longest), h: head.h + 10 + buckets.length * rowHeight,
    draw(left, top) {
      head.draw(left, top);
      buckets.forEach((bucket, i) => {
        const y = top + head.h + 10 + i * rowHeight;
        const middle = y + rowHeight / 2;
        const moved = index === 0 && bucket.index < rehashidx;
        let x = left + cursorWidth;
        canvas.box({ x, y, w: bucketWidth, h: rowHeight }, { text: bucket.index, kind: moved ? 'faded' : 'meta' });
        if (index === 0 && bucket.index === rehashidx) canvas.arrow([[left, middle], [x - 1, middle]], 'lit');
        x += bucketWidth;
        for (const entry of chains[i]) {
          canvas.arrow([[x, middle], [x + linkLength, middle]]);
          entry.draw(x + linkLength, y);
          x += linkLength + entry.w;
        }
      });
    },
  };
}

/**
 * An entry has changed when it is in a table of another size, not when its table is renamed.
 * @param {Canvas} canvas
 * @param {string} name
 * @param {Entry} entry
 * @param {number} tableSize
 * @param {Describe} describe
 * @returns {Block}
 */
function entryBlock(canvas, name, entry, tableSize, describe) {
  const [key, value] = describe(entry);
  const id = `${name}:${entry.key.text}`;
  const keyWidth = cellWidth(entry.key.text, 130);
  const valueWidth = value === undefined ? 0 : cellWidth(value, 100);
  return {
    w: keyWidth + valueWidth, h: rowHeight,
    draw(x, top) {
      const [y, h] = [top + 2, rowHeight - 4];
      canvas.box({ x, y, w: keyWidth, h }, { ...key, text: entry.key.text, keepEnd: !entry.key.cut, id, state: `${tableSize} ${entry.expired}` });
      if (value !== undefined) canvas.box({ x: x + keyWidth, y, w: valueWidth, h }, { text: value, id: `${id}:value`, kind: 'code' });
    },
  };
}

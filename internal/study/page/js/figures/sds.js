// A simple dynamic string (chapter 2).

/** @import {Canvas} from '../canvas.js' */
/** @import {StripField} from '../shapes.js' */
/** @import {SDS, Text} from '../types.js' */
import { t } from '../language.js';
import { charactersOf } from '../measure.js';
import { cellWidth, flow, leftOf, rightOf, rowHeight, strip, struct } from '../shapes.js';

/** So many characters, and so many free bytes, get a box each. */
const shown = 24;

/**
 * @param {Canvas} canvas
 * @param {number} top
 * @param {SDS} sds
 * @param {Text} value
 */
export function drawSDS(canvas, top, { len, free, block }, value) {
  const header = struct(canvas, { x: 0, y: top, w: 130 }, { text: 'sdshdr', id: 'sdshdr', tip: t('tip.sdshdr', block) }, [
    { name: 'len', text: len, id: 'len', tip: t('tip.len', len) },
    { name: 'free', text: free, id: 'free', tip: t('tip.free', free) },
  ]);
  const capacity = Math.max(len + free, 1);
  const bar = { x: 160, y: header[1].y, w: Math.min(canvas.width - 160, 440), h: 2 * rowHeight };
  canvas.box(bar, { text: t('usedOf', len, len + free), level: len / capacity });
  canvas.arrow([rightOf({ ...header[1], h: bar.h }), leftOf(bar)], 'plain dotted');

  const characters = charactersOf(value.text).slice(0, shown);
  /** @type {StripField[]} */
  const fields = [];
  let offset = 0;
  for (const text of characters) {
    const size = text.startsWith('\\') ? 1 : new TextEncoder().encode(text).length;
    fields.push({ text, id: `buf[${offset}]`, w: text.length > 2 ? cellWidth(text) : 26, tip: t('tip.byte', offset, text, size) });
    offset += size;
  }
  if (offset < len) fields.push({ text: t('moreBytes', len - offset), id: 'rest' });
  fields.push(...Array(Math.min(free, shown)).fill({ text: '', kind: 'spare', w: 26 }));
  if (free > shown) fields.push({ text: t('moreBytes', free - shown), kind: 'spare' });

  const y = bar.y + bar.h + 22;
  canvas.label([0, y], 'buf');
  flow(canvas, y + 10, fields.map((field) => strip(canvas, [field])), 0, Math.min(canvas.width, 24 * 26));
}

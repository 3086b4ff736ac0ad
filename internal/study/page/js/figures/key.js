// An object (chapter 8), and under it the structure that it points to.

/** @import {Canvas} from '../canvas.js' */
/** @import {Caption} from '../figure.js' */
/** @import {StripField} from '../shapes.js' */
/** @import {Key} from '../types.js' */
import { t } from '../language.js';
import { cellWidth, flow, quoted, strip } from '../shapes.js';
import { drawDict, timeOfDay } from './dict.js';
import { drawList } from './list.js';
import { drawIntset, drawZiplist } from './packed.js';
import { drawSDS } from './sds.js';
import { drawSkiplist } from './skiplist.js';
import { drawStream } from './stream.js';

/** @type {(canvas: Canvas, key: Key) => Caption} */
export function drawKey(canvas, key) {
  const title = quoted(key.key);
  if (key.type === 'none') {
    canvas.box({ x: 0, y: 40, w: 220, h: 50 }, { id: 'missing', text: t('noSuchKey'), kind: 'spare' });
    return { title };
  }
  const { sds, ziplist, intset, list, skiplist, dict, stream } = key;
  const structure = ziplist ?? intset ?? list ?? skiplist ?? dict ?? stream;
  const top = drawObject(canvas, key, Boolean(sds ?? structure));
  if (sds && key.value) drawSDS(canvas, top, sds, key.value);
  if (ziplist) drawZiplist(canvas, top, ziplist);
  if (intset) drawIntset(canvas, top, intset);
  if (list) drawList(canvas, top, list);
  if (stream) drawStream(canvas, top, stream);
  if (skiplist) {
    drawSkiplist(canvas, top, skiplist);
    canvas.fold = canvas.bottom + 6;
  }
  if (dict) drawDict(canvas, skiplist ? canvas.bottom + 26 : top, dict);

  const facts = t(key.type === 'string' ? 'stringFacts' : 'collectionFacts', key.length, `${key.estimated ? '≈ ' : ''}${key.bytes.toLocaleString('en')}`);
  return { title, facts, page: structure?.page };
}

/**
 * @param {Canvas} canvas
 * @param {Key} key
 * @param {boolean} pointsOn
 * @returns {number} Where its structure is to start.
 */
function drawObject(canvas, key, pointsOn) {
  /** @type {StripField[]} */
  const fields = [
    { above: '', text: 'object', kind: 'head', id: 'object', tip: t('tip.object', key.block) },
    { above: 'type', text: key.type, id: 'type', tip: t('tip.type') },
    { above: 'encoding', text: key.encoding ?? '', id: 'encoding', tip: t('tip.encoding') },
  ];
  if (key.expireAt) {
    fields.push({ above: 'expire', text: timeOfDay(key.expireAt), id: 'expire', tip: t(key.expired ? 'tip.expired' : 'tip.expire') });
  }
  if (pointsOn || !key.value) {
    fields.push({ above: 'ptr', text: '•', kind: 'link' });
  } else {
    const text = key.encoding === 'int' ? key.value.text : quoted(key.value);
    fields.push({ above: t('value'), text, w: Math.max(cellWidth(text, canvas.width), 50), id: 'value', tip: t('tip.inline', text) });
  }
  const { x, y, w, h } = flow(canvas, 0, fields.map((field) => strip(canvas, [field])))[fields.length - 1];
  if (pointsOn) canvas.arrow([[x + w / 2, y + h - 13], [x + w / 2, y + h + 11], [16, y + h + 11], [16, y + h + 26]]);
  return y + h + 27;
}

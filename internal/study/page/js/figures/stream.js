// A stream's blocks. Streams came after the book.

/** @import {Canvas} from '../canvas.js' */
/** @import {Stream} from '../types.js' */
import { t } from '../language.js';
import { flow, rowHeight, struct } from '../shapes.js';

const width = 190;

/** @type {(canvas: Canvas, top: number, stream: Stream) => void} */
export function drawStream(canvas, top, { blocks }) {
  flow(canvas, top, blocks.map(({ master, entries, deleted, size, fields }) => ({
    w: width, h: 5 * rowHeight,
    draw: (x, y) => struct(canvas, { x, y, w: width }, { text: master, id: master, tip: t('tip.streamBlock', master) }, [
      { name: 'fields', text: fields.map(({ text }) => text).join(' '), kind: 'code' },
      { name: 'entries', text: entries, id: `${master}:entries` },
      { name: 'deleted', text: deleted, id: `${master}:deleted` },
      { name: 'bytes', text: size, id: `${master}:size` },
    ]),
  })), 14);
}

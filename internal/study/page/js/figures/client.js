// A client (chapter 13): its query buffer, its reply buffer, and the chunks after that.

/** @import {Canvas} from '../canvas.js' */
/** @import {Caption} from '../figure.js' */
/** @import {Block} from '../shapes.js' */
/** @import {Client} from '../types.js' */
import { t } from '../language.js';
import { flow, leftOf, rightOf, rowHeight, struct } from '../shapes.js';

const shownChunks = 11;

/** @type {(canvas: Canvas, client: Client) => Caption} */
export function drawClient(canvas, { id, fd, name, flags, query, reply }) {
  const { buf, chunks, page } = reply;
  const rows = struct(canvas, { x: 0, y: 0, w: 130 }, { text: 'client' }, [
    { name: 'fd', text: fd, id: 'fd', tip: t('tip.fd') },
    { name: 'flags', text: flags, id: 'flags' },
    { name: 'querybuf', text: '•', kind: 'link' },
    { name: 'sentlen', text: reply.sentlen, id: 'sentlen', tip: t('tip.sentlen', reply.sentlen) },
    { name: 'buf', text: '•', kind: 'link' },
    { name: 'reply', text: page.total, kind: 'link', id: 'chunks', tip: t('tip.chunks', page.total) },
  ]);
  const w = Math.min(canvas.width - 160, 440);
  const buffers = /** @type {const} */ ([[rows[3], 'querybuf', query.len, query.len + query.free], [rows[5], 'buf', buf.used, buf.size]]);
  for (const [row, buffer, used, size] of buffers) {
    const bar = canvas.box({ ...row, x: 160, w }, {
      text: size ? t('usedOf', used, size) : t('unallocated'), level: used / size, kind: size ? '' : 'spare',
      id: buffer, state: `${used}`, tip: t(`tip.${buffer}`),
    });
    canvas.arrow([rightOf(row), leftOf(bar)]);
  }

  const top = canvas.bottom + 26;
  const shown = chunks.slice(0, shownChunks).map(({ used, size }, i) => ({
    text: used.toLocaleString('en'), level: used / size, id: `chunk${i}`, tip: t('tip.chunk', used, size),
  }));
  const rest = page.total > shown.length ? [{ text: t('more', page.total - shown.length), kind: 'spare' }] : [];
  /** @type {Block[]} */
  const blocks = [...shown, ...rest].map((cell, i) => ({
    w: 100, h: rowHeight,
    draw(x, y) {
      canvas.arrow(i === 0 ? [[60, top - 26], [60, y]] : [[x, y + rowHeight / 2], [x + 20, y + rowHeight / 2]]);
      canvas.box({ x: x + 20, y, w: 80, h: rowHeight }, cell);
    },
  }));
  flow(canvas, top, blocks, 0, 160 + w);
  return { title: `${t('client', id)} ${name}`, facts: t(reply.awaitsWritable ? 'clientBlockedFacts' : 'clientFacts', reply.unsent) };
}

// Persistence (chapters 10 and 11): the buffer, the child, and the file.

/** @import {Canvas, Cell} from '../canvas.js' */
/** @import {Caption} from '../figure.js' */
/** @import {AOF, Persistence} from '../types.js' */
import { t } from '../language.js';
import { rowHeight, struct } from '../shapes.js';
import { timeOfDay } from './dict.js';

/** @type {(canvas: Canvas, persistence: Persistence) => Caption} */
export function drawPersistence(canvas, { dirty, lastsave, aof, child }) {
  const w = Math.min(canvas.width, aof?.buf.len ? 520 : 340);
  struct(canvas, { x: 0, y: 0, w }, { text: 'server' }, [
    { name: 'dirty', text: dirty, id: 'dirty', tip: t('tip.dirty') },
    { name: 'lastsave', text: timeOfDay(lastsave * 1000), id: 'lastsave', tip: t('tip.lastsave') },
    ...(aof ? [{ name: 'aof_buf', text: aof.buf.text || t('empty'), id: 'aof_buf', kind: 'code', tip: t('tip.aofBuf', aof.buf.text) }] : []),
  ]);
  const below = canvas.bottom;
  /** @type {(x: number, width: number, how: string, head: Cell, fields: Cell[]) => void} */
  const branch = (x, width, how, head, fields) => {
    canvas.arrow([[x + width / 2, below], [x + width / 2, below + 40]]);
    canvas.label([x + width / 2 + 6, below + 20], how);
    struct(canvas, { x, y: below + 40, w: width }, head, fields);
  };
  const width = aof && child ? w / 2 - 6 : w;
  if (aof) {
    branch(0, width, 'write', { text: 'AOF' }, [
      { name: 'size', text: aof.size, id: 'size' },
      { name: 'synced', text: aof.synced, id: 'synced', level: aof.synced / aof.size, tip: t('tip.synced') },
      { name: 'fsync', text: aof.fsync, id: 'fsync' },
    ]);
  }
  if (child) {
    branch(w - width, width, t('pipe'), { text: t('child', `${child.pid}`), id: 'child', tip: t('tip.child') }, [
      { name: t('purpose'), text: child.purpose, id: 'purpose' },
      { name: t('keysSent'), text: `${child.sent} / ${child.total}`, id: 'sent', level: child.sent / child.total, tip: t('tip.sent') },
      ...(child.purpose === 'rewrite' ? [{ name: t('tail'), text: child.tail, id: 'tail', tip: t('tip.tail') }] : []),
    ]);
  }
  return { title: t('view.persistence'), facts: t(child ? 'childRuns' : 'noChild') };
}

/** @type {(canvas: Canvas, aof: AOF) => Caption} */
export function drawAOF(canvas, { size, commands, more }) {
  const lines = more ? [...commands, '…'] : commands;
  const w = Math.min(canvas.width, 340);
  if (lines.length === 0) canvas.box({ x: 0, y: 0, w, h: rowHeight }, { text: t('empty'), kind: 'spare', id: 'empty' });
  lines.forEach((line, i) => canvas.box({ x: 0, y: i * rowHeight, w, h: rowHeight }, { text: line, id: `line${i}`, tip: line, flush: true }));
  return { title: 'appendonly.aof', facts: t('fileFacts', size) };
}

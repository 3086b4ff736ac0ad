// A master's replication backlog (chapter 15), and where in it each replica is.

/** @import {Canvas} from '../canvas.js' */
/** @import {Server} from '../types.js' */
import { t } from '../language.js';
import { rowHeight } from '../shapes.js';

/** @type {(canvas: Canvas, top: number, servers: Server[]) => void} */
export function drawBacklog(canvas, top, servers) {
  const master = servers.find(({ replication }) => replication?.role === 'master')?.replication;
  if (!master?.backlog) return;
  const { size, first, length } = master.backlog;
  const w = 470;
  const replicaOffset = servers.find(({ replication }) => replication?.master)?.replication?.offset ?? master.offset;
  const missed = Math.max(master.offset - replicaOffset, 0);
  const lost = Math.max(missed - length, 0);
  const has = length - missed + lost;

  canvas.label([0, top - 11], t('backlog', length, size));
  /** @type {[number, 'lost' | 'received' | 'missed', string][]} */
  const parts = [[lost, 'lost', 'spare'], [has, 'received', 'link'], [missed - lost, 'missed', 'code']];
  const shown = parts.filter(([bytes]) => bytes > 0);
  const least = 130; // room for the words, however small a part is
  let x = 0;
  for (const [bytes, name, kind] of shown) {
    const width = least + (w - least * shown.length) * bytes / (length + lost);
    canvas.box({ x, y: top, w: width, h: 1.4 * rowHeight }, { name: t(name), text: bytes, kind, id: `backlog.${name}`, tip: t(`tip.${name}`, bytes) });
    x += width;
  }
  if (shown.length === 0) canvas.box({ x, y: top, w, h: 1.4 * rowHeight }, { text: t('empty'), kind: 'spare' });
  const below = top + 1.4 * rowHeight + 11;
  canvas.label([0, below], `${first - lost}`);
  canvas.label([w, below], `${master.offset}`, 'small', 'end');
}

// The allocator's size classes. The book leaves these to jemalloc.

/** @import {Canvas} from '../canvas.js' */
/** @import {Caption} from '../figure.js' */
/** @import {Heap} from '../types.js' */
import { t } from '../language.js';
import { flow, strip } from '../shapes.js';

/** @type {(canvas: Canvas, heap: Heap) => Caption} */
export function drawHeap(canvas, { used, resident, classes, bigBlocks, bigBytes }) {
  const rows = classes.map(({ size, slabs, blocks, capacity }) => strip(canvas, [
    { text: `${size.toLocaleString('en')} B`, kind: 'meta', w: 110 },
    { text: `${blocks} / ${capacity}`, level: blocks / capacity, w: 190, id: `class${size}`, tip: t('tip.sizeClass', size, blocks, capacity, slabs) },
  ]));
  if (bigBlocks > 0) rows.push(strip(canvas, [{ text: t('bigBlocks', bigBlocks, bigBytes), w: 300, id: 'big' }]));
  flow(canvas, 0, rows, 24);
  return { title: t('view.heap'), facts: t('heapFacts', used, resident) };
}

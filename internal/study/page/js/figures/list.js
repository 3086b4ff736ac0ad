// A doubly linked list (chapter 3).

/** @import {Canvas} from '../canvas.js' */
/** @import {Block} from '../shapes.js' */
/** @import {List} from '../types.js' */
import { t } from '../language.js';
import { cellWidth, flow, namer, quoted, rowHeight, struct } from '../shapes.js';

const linkLength = 30;

/** @type {(canvas: Canvas, top: number, list: List) => void} */
export function drawList(canvas, top, { page, nodes }) {
  const name = namer('node');
  /** @type {Block} */
  const header = {
    w: 110, h: 2 * rowHeight,
    draw: (x, y) => struct(canvas, { x, y, w: 110 }, { text: 'list' }, [{ name: 'len', text: page.total, id: 'len', tip: t('tip.list') }]),
  };
  /** @type {(n: number) => Block[]} */
  const others = (n) => (n === 0 ? [] : [{
    w: linkLength + 110, h: 2 * rowHeight,
    draw(x, y) {
      links(canvas, x, y, true);
      canvas.box({ x: x + linkLength, y, w: 110, h: 2 * rowHeight }, { text: t('more', n), kind: 'spare' });
    },
  }]);
  const blocks = nodes.map(({ index, value, block }) => {
    const w = Math.max(cellWidth(quoted(value), 130), 84);
    const role = [index === 0 && 'head', index === page.total - 1 && 'tail'].filter(Boolean).join(', ');
    /** @type {Block} */
    const node = {
      w: linkLength + w, h: 2 * rowHeight,
      draw(x, y) {
        links(canvas, x, y, index > 0);
        struct(canvas, { x: x + linkLength, y, w }, { text: role || `#${index}`, kind: role ? 'link' : 'meta' }, [
          { text: quoted(value), id: name(value.text), tip: t('tip.listNode', index, block, value.len, quoted(value)) },
        ]);
      },
    };
    return node;
  });
  flow(canvas, top, [header, ...others(page.from), ...blocks, ...others(page.total - page.from - page.count)]);
}

/**
 * Draws the link to a node, and its link back.
 * @type {(canvas: Canvas, x: number, y: number, hasPrevious: boolean) => void}
 */
function links(canvas, x, y, hasPrevious) {
  canvas.arrow([[x, y + 13], [x + linkLength, y + 13]]);
  if (hasPrevious) canvas.arrow([[x + linkLength, y + 39], [x, y + 39]]);
}

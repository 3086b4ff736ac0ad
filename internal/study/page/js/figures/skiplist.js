// A skiplist (chapter 5): towers, the spans of their links, and the way to a node.

/** @import {Canvas} from '../canvas.js' */
/** @import {StripField} from '../shapes.js' */
/** @import {Hop, Level, Skiplist} from '../types.js' */
import { t } from '../language.js';
import { cellWidth, flow, quoted, rowHeight, strip } from '../shapes.js';

const headerRank = -1;
const nilRank = -2;
const ledge = 24;
const headerWidth = 62;

/** @type {(canvas: Canvas, top: number, skiplist: Skiplist) => void} */
export function drawSkiplist(canvas, top, { page, level, header, nodes, search }) {
  const gap = 22;
  const storey = level > 6 ? 18 : ledge;
  const start = headerWidth + (page.from > 0 ? 124 : gap);
  const widest = Math.max(38, ...nodes.flatMap(({ member, score }) => [cellWidth(member.text, 96), cellWidth(score, 96)]));
  const w = Math.min(widest, Math.max((canvas.width - start - 50) / nodes.length - gap, 76));
  const end = start + nodes.length * (w + gap) + 14; // room for a span of many digits
  const ground = top + rowHeight + level * storey;
  const leftOf = (/** @type {number} */ rank) => (rank === headerRank ? 0 : start + (rank - page.from) * (w + gap));
  const heightOf = (/** @type {number} */ i) => ground - (i + 0.5) * storey;
  const takes = (/** @type {Hop[] | undefined} */ hops, /** @type {number} */ from, /** @type {number} */ i) =>
    hops?.some((hop) => hop.from === from && hop.level === i);
  const nameOf = (/** @type {number} */ rank) => (rank === nilRank ? 'NULL' : `#${rank}`);

  /** @type {(rank: number, id: string, levels: Level[], width: number) => void} */
  function tower(rank, id, levels, width) {
    const x = leftOf(rank);
    levels.forEach(({ forward, span }, i) => {
      const y = heightOf(i);
      const kind = takes(search?.path, rank, i) ? 'lit' : takes(search?.climb, rank, i) ? 'second' : '';
      canvas.box({ x, y: y - storey / 2, w: width, h: storey }, {
        text: `L${i + 1}`, kind: 'link', id: `${id}:L${i + 1}`, state: `${span} ${forward === nilRank}`,
        tip: t('tip.level', i + 1, nameOf(forward), span),
      });
      // A link may end on another page, or at nil.
      const before = forward >= 0 && forward < page.from;
      const beyond = forward === nilRank || forward >= page.from + page.count;
      const to = before ? headerWidth + 44 : beyond ? end : leftOf(forward);
      canvas.arrow([[x + width, y], [to, y]], kind || (forward === nilRank ? 'dotted' : ''));
      canvas.label([x + width + 3, y - 8], `${span}`, `small span ${kind}`);
      if (before || beyond) canvas.label([to + 3, y], nameOf(forward));
    });
  }

  canvas.box({ x: 0, y: top, w: headerWidth, h: rowHeight }, { text: 'header', kind: 'head', id: 'header', tip: t('tip.skiplist', page.total, level) });
  tower(headerRank, 'header', header, headerWidth);
  for (const { rank, member, score, levels } of nodes) {
    const [x, id] = [leftOf(rank), `node:${member.text}`];
    const lit = rank === search?.rank ? 'lit' : '';
    tower(rank, id, levels, w);
    canvas.box({ x, y: ground, w, h: ledge }, { text: score, kind: 'code', id: `${id}:score` });
    canvas.box({ x, y: ground + ledge, w, h: ledge }, { text: member.text, keepEnd: !member.cut, kind: lit, id, tip: t('tip.skiplistNode', quoted(member), score, rank, levels.length) });
    canvas.label([x + w / 2, ground + 2 * ledge + 11], `#${rank}`, `small ${lit}`, 'middle');
    if (rank > 0) canvas.arrow([[x, ground + ledge / 2], [x - gap, ground + ledge / 2]], 'dotted');
  }
  canvas.label([0, ground + ledge / 2], 'score');
  canvas.label([0, ground + 1.5 * ledge], 'member');
  if (!search) return;
  for (const { from, to, level: i } of search.path) {
    const comesIn = from !== headerRank && from < page.from && to >= page.from && to < page.from + page.count;
    if (comesIn) canvas.arrow([[start - gap, heightOf(i)], [leftOf(to), heightOf(i)]], 'lit');
  }
  drawHops(canvas, t('descent'), 'lit', search.path, `= ${search.rank + 1}`);
  drawHops(canvas, t('climb'), 'second', search.climb, `= ${page.total - search.rank - 1}`);
}

/**
 * Spells out a way through the list, most of which may lie on other pages.
 * @type {(canvas: Canvas, title: string, kind: string, hops: Hop[], sum: string) => void}
 */
function drawHops(canvas, title, kind, hops, sum) {
  const top = canvas.bottom + 8;
  /** @type {StripField[]} */
  const fields = [...new Set(hops.map((hop) => hop.level))].map((level) => {
    const spans = hops.filter((hop) => hop.level === level).map(({ span }) => span);
    const tip = spans.join('+');
    const text = tip.length > 11 ? spans.reduce((a, b) => a + b) : tip;
    return { name: `L${level + 1}`, text, w: 30 + cellWidth(text), tip };
  });
  flow(canvas, top, [
    { w: 160, h: rowHeight, draw: (x, y) => canvas.label([x, y + rowHeight / 2], title, `small ${kind}`) },
    ...[...fields, { text: sum, kind: 'meta', id: `sum:${kind}`, state: '' }].map((field) => strip(canvas, [field])),
  ]);
}

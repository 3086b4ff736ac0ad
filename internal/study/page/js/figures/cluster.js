// A cluster (chapter 17): a row for each node, with the slots as that node believes them to be.

/** @import {Canvas} from '../canvas.js' */
/** @import {StripField} from '../shapes.js' */
/** @import {Cluster, Server} from '../types.js' */
import { t } from '../language.js';
import { flow, strip } from '../shapes.js';

const slotCount = 16384;
const factsWidth = 350;

/** @type {(canvas: Canvas, servers: Server[]) => void} */
export function drawCluster(canvas, servers) {
  const width = Math.min(canvas.width, 390);
  const nameOf = (/** @type {string} */ addr) => servers.find((server) => addr.split('@')[0] === server.addr)?.name ?? addr;
  for (const { name, addr, cluster } of servers) {
    const top = canvas.bottom + (canvas.bottom > 0 ? 10 : 0);
    const myself = cluster?.nodes.find(({ flags }) => flags.includes('myself'));
    if (!cluster || !myself) {
      canvas.box({ x: 0, y: top + 8, w: factsWidth, h: 43 }, { text: t('down', name), kind: 'spare', id: name });
      continue;
    }
    const master = cluster.nodes.find(({ id }) => id === myself.master);
    const facts = strip(canvas, [
      { above: `:${addr.split(':').at(-1)}`, text: name, kind: 'head', w: 70, id: name, tip: t('tip.node', myself.id) },
      { above: 'role', text: master ? `↳ ${nameOf(master.addr)}` : 'master', w: 90, id: `${name}.role`, tip: master && t('tip.replicates', nameOf(master.addr)) },
      { above: 'nodes', text: cluster.nodes.length, w: 60, id: `${name}.nodes`, tip: t('tip.knownNodes') },
      { above: 'epoch', text: cluster.currentEpoch, w: 60, id: `${name}.epoch`, tip: t('tip.currentEpoch') },
      { above: 'state', text: cluster.state, w: 70, id: `${name}.state`, tip: t('tip.clusterState') },
    ]);
    flow(canvas, top, [facts, strip(canvas, slotFields(name, cluster, nameOf, width))], 20);
    const { election } = cluster;
    if (election) canvas.label([0, canvas.bottom + 12], t('election', election.epoch, election.votes, election.needed), 'small lit');
  }
}

/**
 * @param {string} viewer
 * @param {Cluster} cluster
 * @param {(addr: string) => string} nameOf
 * @param {number} width
 */
function slotFields(viewer, { nodes }, nameOf, width) {
  const ranges = nodes.flatMap((node) => node.slots.map(([first, last]) => ({ first, last, node }))).sort((a, b) => a.first - b.first);
  /** @type {StripField[]} */
  const fields = [];
  /** @type {(first: number, last: number, text: string, kind: string) => void} */
  const add = (first, last, text, kind) => {
    const w = (last - first + 1) / slotCount * width;
    if (w <= 0) return;
    fields.push({
      w, kind, text: w > 40 ? text : '', state: text, above: w > 80 ? `${first}–${last}` : '',
      id: `${viewer}.slots${first}`, tip: t('tip.slots', viewer, `${first}–${last}`, text),
    });
  };
  let next = 0;
  for (const { first, last, node } of ranges) {
    const failing = node.flags.find((flag) => flag.startsWith('fail'))?.replace('fail?', 'pfail');
    add(next, first - 1, t('unassigned'), 'spare');
    add(first, last, [nameOf(node.addr), failing].filter(Boolean).join(' '), failing ? 'spare' : node.flags.includes('myself') ? 'link' : '');
    next = last + 1;
  }
  add(next, slotCount - 1, t('unassigned'), 'spare');
  return fields;
}

// Several servers (part 3), in columns: Sentinels, masters, replicas. Each box is
// what that server says of itself, so for a moment two of them may disagree.

/** @import {Canvas, Cell, Rect} from '../canvas.js' */
/** @import {Caption} from '../figure.js' */
/** @import {Server, Survey} from '../types.js' */
import { t } from '../language.js';
import { leftOf, rightOf, rowHeight, struct } from '../shapes.js';
import { drawBacklog } from './backlog.js';
import { drawCluster } from './cluster.js';

const boxWidth = 200;
const gap = 70;

/** @type {(canvas: Canvas, survey: Survey) => Caption} */
export function drawServers(canvas, { servers }) {
  if (servers.some(({ cluster }) => cluster)) drawCluster(canvas, servers);
  else drawColumns(canvas, servers);
  return { title: t('view.servers'), facts: t('serversFacts', servers.filter(({ up }) => up).length, servers.length) };
}

/** @type {(canvas: Canvas, servers: Server[]) => void} */
function drawColumns(canvas, servers) {
  const at = (/** @type {string | undefined} */ addr) => servers.find((server) => server.addr === addr);
  const watchedBy = (/** @type {Server} */ { sentinel }) => at(`${sentinel?.ip}:${sentinel?.port}`);
  const columns = [
    servers.filter((server) => server.isSentinel),
    servers.filter((server) => !server.isSentinel && !server.replication?.master),
    servers.filter((server) => server.replication?.master),
  ].filter((column) => column.length > 0);

  const rows = Math.max(...columns.map((column) => column.length));
  const height = (1 + Math.max(...servers.map((server) => fieldsOf(server).length))) * rowHeight;
  const pitch = height + 16;
  /** @type {Map<Server | undefined, Rect>} */
  const places = new Map();
  columns.forEach((column, i) => column.forEach((server, row) => {
    const place = { x: i * (boxWidth + gap), y: (row + (rows - column.length) / 2) * pitch, w: boxWidth, h: height };
    const head = { text: `${server.name} :${server.addr.split(':').at(-1)}`, id: server.name, tip: server.addr };
    if (server.up) struct(canvas, place, head, fieldsOf(server).map((field) => ({ ...field, id: `${server.name}.${field.name}` })));
    else canvas.box(place, { ...head, text: t('down', server.name), kind: 'spare' });
    places.set(server, place);
  }));

  for (const server of servers.filter(({ up }) => up)) {
    const link = server.replication?.master;
    const [self, master, watched] = [server, at(link?.addr), watchedBy(server)].map((other) => places.get(other));
    if (self && master && master.x < self.x) canvas.arrow([rightOf(master), leftOf(self)], link?.state === 'connected' ? 'lit' : 'dotted');
    if (self && watched) canvas.arrow([rightOf(self), leftOf(watched)], 'second');
  }
  if (servers.length <= 2) drawBacklog(canvas, canvas.bottom + 34, servers);
}

/** @type {(server: Server) => Cell[]} */
function fieldsOf({ replication, sentinel }) {
  if (sentinel) {
    const opinion = sentinel.flags.split(',').filter((flag) => /_down|failover/.test(flag)).at(-1) ?? 'ok';
    return [
      { name: 'master', text: `:${sentinel.port}`, tip: t('tip.watched') },
      { name: 'flags', text: opinion.replace('_in_progress', ''), tip: t('tip.opinion', sentinel.flags) },
      { name: 'epoch', text: sentinel['config-epoch'], tip: t('tip.epoch') },
    ];
  }
  if (!replication) return [];
  const { role, master, replid, offset } = replication;
  return [
    { name: 'role', text: role, tip: master && t('tip.link', master.addr, master.state) },
    master && master.state !== 'connected'
      ? { name: 'link', text: 'down', kind: 'spare', tip: t('tip.link', master.addr, master.state) }
      : { name: 'replid', text: replid.slice(0, 8), tip: t('tip.replid', replid) },
    { name: 'offset', text: offset, tip: t('tip.offset') },
  ];
}

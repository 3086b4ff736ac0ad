// The event loop (chapter 12): what it watches, and what it has to do in time.

/** @import {Canvas} from '../canvas.js' */
/** @import {Caption} from '../figure.js' */
/** @import {Block} from '../shapes.js' */
/** @import {Loop} from '../types.js' */
import { t } from '../language.js';
import { flow, rowHeight, struct } from '../shapes.js';

/** @param {string} handler */
const shortName = (handler) => handler.split('.').at(-1) ?? '';

/** @type {(canvas: Canvas, loop: Loop) => Caption} */
export function drawLoop(canvas, { page, files, timers }) {
  const handlers = files.flatMap((file) => /** @type {const} */ (['readable', 'writable'])
    .flatMap((event) => (file[event] ? [{ file, event, handler: file[event], isFirst: event === 'readable' || !file.readable }] : [])));
  const pitch = rowHeight + 6;
  /** @type {Block} */
  const fileEvents = {
    w: 420, h: pitch * (handlers.length + 1),
    draw(x, top) {
      canvas.box({ x, y: top, w: 420, h: rowHeight }, { text: t('fileEvents'), kind: 'head', id: 'files', tip: t('tip.fileEvents') });
      handlers.forEach(({ file, event, handler, isFirst }, row) => {
        const y = top + pitch * (row + 1);
        const middle = y + rowHeight / 2;
        if (isFirst) {
          canvas.box({ x, y, w: 130, h: rowHeight }, { name: `fd ${file.fd}`, text: file.client ? t('client', file.client) : '', kind: 'meta', id: `fd${file.fd}` });
        }
        canvas.arrow(isFirst ? [[x + 130, middle], [x + 160, middle]] : [[x + 142, middle - pitch], [x + 142, middle], [x + 160, middle]]);
        canvas.box({ x: x + 160, y, w: 260, h: rowHeight }, {
          name: event, text: file.client ? shortName(handler) : handler, kind: event === 'writable' ? 'code' : '', id: `fd${file.fd}:${event}`,
          tip: t(`tip.${event}`, file.fd, handler),
        });
      });
    },
  };
  const timerPitch = 3 * rowHeight + 18;
  /** @type {Block} */
  const timeEvents = {
    w: 220, h: rowHeight + timerPitch * timers.length,
    draw(x, top) {
      canvas.box({ x, y: top, w: 220, h: rowHeight }, { text: t('timeEvents'), kind: 'head', id: 'timers', tip: t('tip.timeEvents') });
      timers.forEach(({ id, dueIn, handler }, i) => {
        const y = top + rowHeight + 18 + i * timerPitch;
        canvas.arrow([[x + 110, y - 18], [x + 110, y]]);
        struct(canvas, { x, y, w: 220 }, { name: 'id', text: id, kind: 'meta', id: `timer${id}` }, [
          { name: 'when', text: t('dueIn', Math.max(Math.round(dueIn / 1000), 0)) },
          { name: 'timeProc', text: shortName(handler), id: `timer${id}:handler`, tip: handler },
        ]);
      });
    },
  };
  flow(canvas, 0, [fileEvents, timeEvents], 40);
  return { title: t('view.loop'), facts: t('loopFacts', page.total, timers.length), page };
}

// A database (chapter 9): the dict of keys, and the dict of expiry times.

/** @import {Canvas, Cell} from '../canvas.js' */
/** @import {Caption} from '../figure.js' */
/** @import {DB, Dict, Entry} from '../types.js' */
import { t } from '../language.js';
import { pageSize } from '../session.js';
import { flow, quoted } from '../shapes.js';
import { dictBlock, timeOfDay } from './dict.js';

/** @param {Dict} dict */
const entriesOf = ({ tables }) => tables[0].used + tables[1].used;

/** @type {(canvas: Canvas, db: DB) => Caption} */
export function drawDB(canvas, { db, dict, expires }) {
  const blocks = [dictBlock(canvas, 'dict', dict, (entry) => [keyCell(entry), entry.value?.text ?? entry.type])];
  if (expires.page.total > 0) {
    blocks.push(dictBlock(canvas, 'expires', expires, (entry) => [keyCell(entry), timeOfDay(entry.expireAt ?? 0)]));
  }
  flow(canvas, 0, blocks, 40);
  if (dict.page.total === 0) canvas.label([0, canvas.bottom + 30], t('emptyDB'));
  return {
    title: t('database', db), facts: t('databaseFacts', entriesOf(dict), entriesOf(expires)),
    page: dict.page.total >= expires.page.total ? dict.page : expires.page,
  };
}

/** @type {(entry: Entry) => Partial<Cell>} */
function keyCell({ key, type, encoding, expired, unsaved }) {
  const remarks = [expired && t('tip.expired'), unsaved && t('tip.unsaved'), !key.cut && t('tip.open')];
  return {
    kind: [expired && 'spare expired', unsaved && 'link unsaved'].filter(Boolean).join(' '),
    tip: [t('tip.key', quoted(key), type ?? '', encoding ?? ''), ...remarks].filter(Boolean).join(' '),
    opens: key.cut ? undefined : `KEY "${key.text}" ${pageSize}`,
  };
}

// A picture as a figure: a caption, a drawing that fits its room, and a pager.

/** @import {Forms, Key, Page, Picture} from './types.js' */
import { Canvas } from './canvas.js';
import { button, html } from './dom.js';
import { drawAOF, drawPersistence } from './figures/persistence.js';
import { drawClient } from './figures/client.js';
import { drawDB } from './figures/db.js';
import { drawHeap } from './figures/heap.js';
import { drawKey } from './figures/key.js';
import { drawLoop } from './figures/loop.js';
import { drawServers } from './figures/servers.js';
import { t } from './language.js';

/**
 * @typedef {{title: string, facts?: string, page?: Page}} Caption
 * @typedef {{width: number, height: number, zoom: number}} Room The height is 0 if the page scrolls.
 */

/** @type {{[Form in keyof Forms]: (canvas: Canvas, data: Forms[Form]) => Caption}} */
const drawers = {
  key: drawKey, db: drawDB, loop: drawLoop, client: drawClient, persistence: drawPersistence,
  heap: drawHeap, aof: drawAOF, servers: drawServers,
};

/** A drawing is scaled between these to fill its room. Beyond them it scrolls. */
const smallest = 0.8;
const largest = 1.5;

/**
 * Names what a picture is of, so that it can be compared with an earlier one.
 * @param {Picture} picture
 */
export function subjectOf({ server, form, query, data }) {
  const { key, skiplist } = /** @type {Partial<Key>} */ (data ?? {});
  // A search turns to the page of its node.
  return [server, form, key?.text, skiplist?.page.from || Number(/FROM (\d+)$/.exec(query)?.[1] ?? 0), /SLOW/.exec(query)].join();
}

/**
 * @param {Picture} picture
 * @param {Picture | undefined} earlier What differs from it is highlighted.
 * @param {Room} room
 * @param {(query: string) => void} look
 */
export function figure(picture, earlier, room, look) {
  const attributes = { 'data-form': picture.form };
  if (!picture.data) return html('figure', attributes, html('p', { class: 'nothing' }, picture.error ?? ''));

  const draw = /** @type {(canvas: Canvas, data: Forms[keyof Forms]) => Caption} */ (drawers[picture.form]);
  const open = (/** @type {string} */ query) => look(`${picture.server}> ${query}`);
  const before = new Canvas(room.width / room.zoom, open);
  if (earlier?.data) draw(before, earlier.data);
  const canvas = new Canvas(before.width, open, before.contents);
  const { title, facts = '', page } = draw(canvas, picture.data);

  const caption = html('figcaption', {}, html('b', {}, title), html('span', { class: 'facts' }, facts));
  if (page && page.count < page.total) caption.append(pager(page, picture.query, look));
  const { width, height } = canvas.size;
  const fitting = room.height / Math.min(height, canvas.fold);
  // One that is far too tall anyway may as well be easy to read.
  const tallest = fitting > 0.7 * room.zoom ? fitting : room.zoom;
  const scale = Math.max(Math.min(room.width / width, tallest, largest * room.zoom), smallest * room.zoom);
  return html('figure', attributes, caption, html('div', { class: 'drawing' }, canvas.finish(scale, title)));
}

/**
 * @param {Page} page
 * @param {string} query
 * @param {(query: string) => void} look
 */
function pager({ from, count, total }, query, look) {
  const size = Number(/COUNT (\d+)( FROM \d+)?$/.exec(query)?.[1] ?? 32);
  const last = Math.floor((total - 1) / size) * size;
  /** @type {(sign: string, name: 'first' | 'previous' | 'following' | 'last', to: number) => HTMLElement} */
  const turn = (sign, name, to) => button(
    { 'data-id': name, 'aria-label': t(`page.${name}`), 'aria-disabled': String(to === from) },
    () => to === from || look(`${query.replace(/ FROM \d+$/, '')} FROM ${to}`), sign);
  return html('span', { class: 'pager' },
    turn('«', 'first', 0), turn('‹', 'previous', Math.max(from - size, 0)),
    t('page', from, from + Math.max(count - 1, 0), total),
    turn('›', 'following', Math.min(from + size, last)), turn('»', 'last', last));
}

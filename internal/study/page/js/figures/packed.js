// The structures that are one run of bytes: the intset (chapter 6) and the ziplist (chapter 7).

/** @import {Canvas} from '../canvas.js' */
/** @import {StripField} from '../shapes.js' */
/** @import {Field, Intset, Page, Ziplist, ZiplistEntry} from '../types.js' */
import { t } from '../language.js';
import { flow, namer, strip } from '../shapes.js';

/**
 * Returns a field as its bytes, with its name above and its value below.
 * @param {Field} field
 * @param {string} meaning
 * @param {Partial<StripField>} [rest]
 * @returns {StripField}
 */
function bytesOf({ name, offset, size, hex, value }, meaning, rest) {
  const bytes = hex.match(/../g) ?? [];
  return {
    above: name, below: value, id: name, kind: 'meta', state: hex + size,
    text: size > 8 ? `${bytes.slice(0, 3).join(' ')} …` : bytes.join(' '),
    tip: t('tip.field', name, offset, size, meaning),
    w: size === 8 ? 196 : undefined,
    ...rest,
  };
}

/**
 * Puts a gap where the entries of other pages lie.
 * @param {Page} page
 * @param {[StripField[], string?][]} groups
 * @returns {[StripField[], string?][]}
 */
function amongOthers({ from, count, total }, groups) {
  /** @type {(n: number) => [StripField[]][]} */
  const gap = (n) => (n > 0 ? [[[{ above: '', text: t('more', n), kind: 'spare' }]]] : []);
  return [...gap(from), ...groups, ...gap(total - from - count)];
}

/** @type {(canvas: Canvas, top: number, ziplist: Ziplist) => void} */
export function drawZiplist(canvas, top, { page, header, entries, end }) {
  const name = namer('entry');
  const meanings = /** @type {const} */ (['tip.zlbytes', 'tip.zltail', 'tip.zllen']);
  /** @type {[StripField[], string?][]} */
  const groups = [
    [header.map((field, i) => bytesOf(field, t(meanings[i], field.value))), 'ziplist'],
    ...amongOthers(page, entries.map((entry) => [
      entryFields(entry, name(entry.content.value)), t('entry', entry.index, entry.size),
    ])),
    [[bytesOf(end, t('tip.zlend'))]],
  ];
  flow(canvas, top - 13, groups.map(([fields, title]) => strip(canvas, fields, title ?? '')));
}

/**
 * @param {ZiplistEntry} entry
 * @param {string} id
 */
function entryFields({ prevlen, encoding, content }, id) {
  const isString = encoding.value.startsWith('str');
  const isInline = encoding.value === 'inline';
  const how = isString ? t('tip.stringEncoding', encoding.value.slice(3), content.size)
    : isInline ? t('tip.inlineEncoding', content.value) : t('tip.intEncoding', encoding.value.slice(3));
  const value = isString ? `"${content.value}"` : content.value;
  const fields = [
    bytesOf(prevlen, t(prevlen.size > 1 ? 'tip.longPrevlen' : 'tip.prevlen', prevlen.value), { above: 'prevlen', id: `${id}:prevlen`, kind: 'link' }),
    bytesOf(encoding, how, { id: `${id}:encoding`, kind: 'code', below: isInline ? `= ${value}` : encoding.value }),
  ];
  if (content.size > 0) fields.push(bytesOf(content, value, { id: `${id}:content`, kind: '', below: value }));
  return fields;
}

/** @type {(canvas: Canvas, top: number, intset: Intset) => void} */
export function drawIntset(canvas, top, { page, width, header: [encoding, length], contents }) {
  /** @type {[StripField[], string?][]} */
  const groups = [
    [[
      bytesOf(encoding, t('tip.intsetEncoding', width), { id: 'width', below: `int${8 * width}` }),
      bytesOf(length, t('tip.intsetLength', length.value)),
    ]],
    ...amongOthers(page, contents.map((field, i) => [[
      bytesOf(field, t('tip.intsetMember', field.value), { above: `[${page.from + i}]`, id: `member:${field.value}`, kind: '' }),
    ]])),
  ];
  flow(canvas, top, groups.map(([fields]) => strip(canvas, fields)));
}

// Under the figure: what happened, and the function that did it.

/** @import {Session} from './session.js' */
/** @import {LogEvent, Survey, TraceStep} from './types.js' */
import * as api from './api.js';
import { button, byId, html, refill } from './dom.js';
import { isPhrase, t } from './language.js';

/** The steps that every command takes. The others are what the book is about. */
const routine = new Set(['lookup', 'check', 'find', 'change', 'call', 'reply']);

export class Notes {
  /** The function that the frame suggests, and the one on show, which the reader may have chosen. */
  #suggested = '';
  #shown = '';

  /** @param {Session} session */
  show(session) {
    const { frame, lesson } = session;
    const acted = session.frames.slice(0, session.at + 1).findLast((f) => f.exchanges.length > 0);
    const trace = (acted?.step === frame?.step && acted?.exchanges.at(-1)?.trace) || [];
    const survey = /** @type {Survey | undefined} */ (frame?.pictures.find(({ form }) => form === 'servers')?.data);

    const notable = trace.findLast(({ kind }) => !routine.has(kind) && kind !== 'create');
    const suggested = lesson?.steps[frame?.step ?? 0].source ?? (notable ?? trace.findLast(({ kind }) => kind === 'call'))?.function ?? '';
    if (suggested !== this.#suggested) this.#open(this.#suggested = suggested);

    const rows = survey?.events.length ? survey.events.map(eventRow) : trace.map((step, i) => this.#stepRow(step, i));
    const list = byId('steps');
    const before = list.textContent;
    refill(list, rows);
    byId('happened').hidden = rows.length === 0;
    byId('source').hidden = this.#shown === '';
    byId('notes').hidden = rows.length === 0 && this.#shown === '';
    if (list.textContent !== before) list.scrollTop = survey?.events.length ? list.scrollHeight : 0;
  }

  /**
   * @param {TraceStep} step
   * @param {number} index
   */
  #stepRow(step, index) {
    const kind = `step.${step.kind}`;
    const attributes = {
      'data-id': index, 'data-kind': step.kind, title: step.function,
      'aria-current': String(step.function === this.#shown), class: routine.has(step.kind) ? undefined : 'notable',
    };
    return html('li', {}, button(attributes, () => this.#open(step.function),
      ...columns(t('shortChapter', step.chapter), isPhrase(kind) ? t(kind) : step.kind, step.key ? `${step.key.text}: ${step.text}` : step.text)));
  }

  /** @param {string} name */
  async #open(name) {
    this.#shown = name;
    for (const row of byId('steps').querySelectorAll('button')) row.ariaCurrent = String(row.title === name);
    if (name === '') return;
    const excerpt = await api.source(name).catch(() => undefined);
    if (name !== this.#shown) return;
    byId('source').hidden = false;
    byId('file').textContent = excerpt ? `${excerpt.file}:${excerpt.line}` : name;
    byId('code').replaceChildren(...excerpt?.pieces.map(({ kind, text }) => html('span', { class: kind }, text)) ?? [t('noSource')]);
    byId('code').scrollTo(0, 0);
  }
}

/** @param {LogEvent} event */
const eventRow = ({ time, server, text }) => html('li', { class: 'event' }, ...columns(time.slice(3), server, text));

/** @param {string[]} texts */
const columns = (...texts) => ['when', 'what', 'detail'].map((name, i) => html('span', { class: name }, texts[i]));

// The console: a transcript, and a line with history and completion.

/** @import {Session} from './session.js' */
/** @import {Exchange} from './types.js' */
import { complete } from './completion.js';
import { button, byId, html } from './dom.js';
import { t } from './language.js';

const examples = ['RPUSH list 1 two 300', 'ZADD board {1..200} player{}', 'SET long {abc*100}'];
const shownCharacters = 300;

export class Console {
  #input = /** @type {HTMLInputElement} */ (byId('line'));
  /** @type {string[]} The lines entered, and after them the one being written. */
  #history = [''];
  #recalled = 0;
  /** @type {string[]} */
  #commands = [];
  /** @type {Exchange[]} */
  #exchanges = [];
  /** @type {unknown[]} What the transcript was last drawn from. */
  #drawn = [];

  /** @param {{run: (line: string) => void, go: (frame: number) => void}} actions */
  constructor(actions) {
    this.actions = actions;
    byId('prompt').onsubmit = (event) => {
      event.preventDefault();
      this.#enter(this.#input.value);
    };
    this.#input.onkeydown = (event) => this.#onKey(event);
    this.#input.oninput = () => this.#write(this.#input.value);
  }

  /**
   * @param {Session} session
   * @param {string[]} commands
   */
  show(session, commands) {
    this.#commands = commands;
    this.#exchanges = session.frames.flatMap((frame) => frame.exchanges);
    this.#input.placeholder = t('command');

    const current = session.frames.slice(0, session.at + 1).findLast((frame) => frame.exchanges.length > 0);
    const drawn = [session, this.#exchanges.at(-1), current, document.documentElement.lang];
    if (drawn.every((part, i) => part === this.#drawn[i])) return;
    this.#drawn = drawn;

    const named = (session.lesson?.servers.length ?? 1) > 1;
    const entries = session.frames.flatMap((frame) => frame.exchanges.map((exchange) => Object.assign(
      entry(exchange, named, frame === current),
      { onclick: () => getSelection()?.isCollapsed && this.actions.go(session.frames.indexOf(frame)) },
    )));
    const transcript = byId('transcript');
    transcript.replaceChildren(...(entries.length > 0 || session.lesson ? entries : [this.#hint()]));
    const last = entries.findLast((element) => element.classList.contains('shown'));
    if (last) transcript.scrollTop += last.getBoundingClientRect().bottom - transcript.getBoundingClientRect().bottom + 8;
  }

  #hint() {
    return html('div', { class: 'hint' }, t('try'), ...examples.map((line) => button({}, () => this.#write(line), line)));
  }

  /** @param {string} line */
  #enter(line) {
    if (line.trim() === '') return;
    this.#history.splice(-1, 1, line, '');
    this.#recalled = this.#history.length - 1;
    this.#write('');
    this.actions.run(line);
  }

  /** @param {string} line */
  #write(line) {
    if (this.#input.value !== line) this.#input.value = line;
    this.#input.focus();
    byId('candidates').textContent = this.#completion().candidates.slice(0, 12).join('  ');
  }

  #completion() {
    return complete(this.#input.value, this.#commands, this.#exchanges.map((exchange) => exchange.line));
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.isComposing) return; // the keys belong to an input method
    if (event.key === 'ArrowUp' || event.key === 'ArrowDown') {
      const newest = this.#history.length - 1;
      if (this.#recalled === newest) this.#history[newest] = this.#input.value;
      this.#recalled = Math.max(0, Math.min(this.#recalled + (event.key === 'ArrowUp' ? -1 : 1), newest));
      this.#write(this.#history[this.#recalled]);
    } else if (event.key === 'Tab' && !event.shiftKey && this.#completion().line !== this.#input.value) {
      this.#write(this.#completion().line); // with nothing to add, Tab moves on as usual
    } else {
      return;
    }
    event.preventDefault();
  }
}

/**
 * @param {Exchange} exchange
 * @param {boolean} named Whether there are several servers to tell apart.
 * @param {boolean} shown
 */
function entry({ server, line, reply, failed }, named, shown) {
  const typed = line.length > shownCharacters ? `${line.slice(0, shownCharacters)}…` : line;
  return html('div', { class: shown ? 'exchange shown' : 'exchange' },
    html('div', {}, html('span', { class: 'who' }, `${named ? server : ''}> `), typed),
    html('div', { class: failed ? 'reply failed' : 'reply' }, reply));
}

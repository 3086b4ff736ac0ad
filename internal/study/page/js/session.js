// A session is the free console or one run of a lesson, and the states that it has been through.

/** @import {Exchange, Lesson, Outcome, Picture} from './types.js' */
import * as api from './api.js';

/**
 * A frame is a state that can be stepped back to. One that is frozen shows a
 * moment inside the server's loop, and is not refreshed.
 * @typedef {{exchanges: Exchange[], pictures: Picture[], step: number, frozen?: boolean}} Frame
 */

const keptFrames = 500;
/** How many entries, buckets or nodes fit a figure. */
export const pageSize = 'COUNT 16';
/** Towers stand in one row, so fewer of them fit. */
const towersSize = 'COUNT 8';

export class Session {
  /** @type {Frame[]} */
  frames = [];
  /** The index of the frame on show. */
  at = -1;
  /** The last step of the lesson that was taken, and what its outcome says. */
  step = -1;
  waiting = false;
  again = false;
  /** The query for the key that was last named. While following, a command turns to its key. */
  subject = '';
  following = true;

  /**
   * @param {number} sitting
   * @param {Lesson} [lesson]
   */
  constructor(sitting, lesson) {
    this.sitting = sitting;
    this.lesson = lesson;
  }

  /** @returns {Frame | undefined} */
  get frame() {
    return this.frames[this.at];
  }

  get inThePast() {
    return this.at < this.frames.length - 1;
  }

  /** The step that the lesson goes on with, which may be past its end. */
  get nextStep() {
    return this.again ? this.step : this.step + 1;
  }

  get #queries() {
    return this.frame?.pictures.map((picture) => picture.query) ?? [];
  }

  /** @param {number} index */
  go(index) {
    this.at = Math.max(0, Math.min(index, this.frames.length - 1));
  }

  /** @param {string} line */
  async run(line) {
    const exchange = await api.run(this.sitting, line);
    let queries = this.#queries;
    if (exchange.subject) {
      this.subject = `${exchange.server}> ${exchange.subject} ${pageSize}`;
      if (this.following) queries = [this.subject];
    }
    this.#add({ exchanges: [exchange], pictures: await this.#pictures(queries) });
  }

  /** @param {string[]} queries */
  async look(queries) {
    this.#add({ exchanges: [], pictures: await this.#pictures(queries) });
    this.#follow();
  }

  async next() {
    const index = this.nextStep;
    const step = this.lesson?.steps[index];
    if (!step || this.waiting) return;
    const outcome = await api.take(this.sitting, index);
    this.step = index;
    this.#note(outcome);
    this.#add(outcome, step.glimpse);
    this.#follow();
  }

  /**
   * Looks again, and reports whether anything is new. While a step waits, each
   * change is a frame of its own, so that a failover can be gone through slowly.
   */
  async refresh() {
    const last = this.frames.at(-1);
    if (!last || last.frozen || this.inThePast) return false;
    const waited = this.waiting;
    const queries = this.#queries;
    const watched = waited ? await api.watch(this.sitting, this.step) : undefined;
    if (watched) this.#note(watched);
    const onStep = watched?.pictures.map((picture) => picture.query).join() === queries.join();
    const pictures = watched && onStep ? watched.pictures : await this.#pictures(queries);

    if (essence(pictures) === essence(last.pictures)) return waited !== this.waiting;
    if (waited && !this.inThePast) this.#add({ exchanges: [], pictures });
    else last.pictures = pictures;
    return true;
  }

  /** @param {string[]} queries */
  async #pictures(queries) {
    const pictures = await api.look(this.sitting, queries);
    const crowded = pictures.some(({ query, data }) => query.endsWith(pageSize) && data && 'skiplist' in data);
    return crowded ? api.look(this.sitting, queries.map((query) => query.replace(new RegExp(`${pageSize}$`), towersSize))) : pictures;
  }

  /** @param {Outcome} outcome */
  #note(outcome) {
    this.waiting = Boolean(outcome.waiting);
    this.again = Boolean(outcome.again);
  }

  #follow() {
    const key = this.frame?.pictures.find((picture) => picture.form === 'key');
    this.following = Boolean(key) || (this.frames.length === 1 && !this.lesson);
    if (key) this.subject = key.query;
  }

  /**
   * @param {Outcome} outcome
   * @param {boolean} [frozen]
   */
  #add({ exchanges, pictures }, frozen) {
    this.frames = [...this.frames.slice(1 - keptFrames), { exchanges, pictures, step: this.step, frozen }];
    this.go(Infinity);
  }
}

/**
 * Leaves out the server's clock, which is always new.
 * @param {Picture[]} pictures
 */
const essence = (pictures) => JSON.stringify(pictures, (name, value) => (name === 'now' ? 0 : value));

// The page's requests to rubric-study. Addresses are relative, so they carry the token.

/** @import {Contents, Exchange, Excerpt, Outcome, Picture} from './types.js' */
import { t } from './language.js';

/**
 * @template Answer
 * @param {string} route
 * @param {object} request
 * @returns {Promise<Answer>}
 */
async function post(route, request) {
  const response = await fetch(`api/${route}`, { method: 'POST', body: JSON.stringify(request) }).catch(() => {
    throw new Error(t('gone'));
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @type {() => Promise<Contents>} */
export const contents = () => post('contents', {});

/** @type {(name: string) => Promise<Excerpt>} */
export const source = (name) => post('source', { function: name });

/** @type {(lesson: string) => Promise<number>} */
export const begin = (lesson) => post('begin', { lesson });

/** @type {(sitting: number, line: string) => Promise<Exchange>} */
export const run = (sitting, line) => post('run', { sitting, line });

/** @type {(sitting: number, queries: string[]) => Promise<Picture[]>} */
export const look = (sitting, queries) => post('look', { sitting, queries });

/** @type {(sitting: number, step: number) => Promise<Outcome>} */
export const take = (sitting, step) => post('take', { sitting, step });

/** @type {(sitting: number, step: number) => Promise<Outcome>} */
export const watch = (sitting, step) => post('watch', { sitting, step });

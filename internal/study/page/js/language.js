// The language in use is the lang attribute of the document.

/** @import {Saying} from './types.js' */
import { explanations } from './explanations.js';
import { words } from './words.js';

const phrases = { ...words, ...explanations };

/** @typedef {keyof typeof phrases} Phrase */

export const isChinese = () => document.documentElement.lang.startsWith('zh');

/** @param {Saying} saying */
export const said = (saying) => (isChinese() ? saying.zh : saying.en);

/** @type {(name: string) => name is Phrase} */
export const isPhrase = (name) => Object.hasOwn(phrases, name);

/**
 * Returns a phrase, with the values in place of {0}, {1} and so on.
 * @param {Phrase} name
 * @param {(string | number)[]} values
 */
export function t(name, ...values) {
  return phrases[name][isChinese() ? 1 : 0].replace(/\{(\d)\}/g, (_, i) => values[i].toLocaleString('en'));
}

/** Fills in the elements of index.html that name a phrase. */
export function translatePage() {
  for (const element of document.querySelectorAll('[data-word], [data-label]')) {
    const word = element.getAttribute('data-word') ?? '';
    const label = element.getAttribute('data-label') ?? '';
    if (isPhrase(word)) element.textContent = t(word);
    if (isPhrase(label)) element.setAttribute('aria-label', t(label));
    if (isPhrase(label) && element instanceof HTMLButtonElement) element.title = t(label);
  }
}

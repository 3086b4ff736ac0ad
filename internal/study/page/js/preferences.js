// The language and the theme: the browser's, until the reader chooses.

import { byId } from './dom.js';
import { isChinese, translatePage } from './language.js';

/** @param {() => void} onLanguage */
export function setUpPreferences(onLanguage) {
  const root = document.documentElement;
  const stored = (/** @type {string} */ name) => attempt(() => localStorage.getItem(name));

  root.lang = stored('language') ?? (navigator.language.startsWith('zh') ? 'zh-CN' : 'en');
  root.dataset.theme = stored('theme') ?? '';
  translatePage();

  byId('language').onclick = () => {
    root.lang = isChinese() ? 'en' : 'zh-CN';
    attempt(() => localStorage.setItem('language', root.lang));
    translatePage();
    onLanguage();
  };
  byId('theme').onclick = () => {
    const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
    const theme = dark ? 'light' : 'dark';
    root.dataset.theme = theme;
    attempt(() => localStorage.setItem('theme', theme));
  };
}

/**
 * A browser may be set to refuse storage.
 * @template T
 * @param {() => T} use
 */
function attempt(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

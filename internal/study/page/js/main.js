// The page: it joins the panels to the session on show.

import * as api from './api.js';
import { Console } from './console.js';
import { byId } from './dom.js';
import { showGuide } from './guide.js';
import { t } from './language.js';
import { Notes } from './notes.js';
import { setUpPreferences } from './preferences.js';
import { pageSize, Session } from './session.js';
import { Stage } from './stage.js';

const refreshInterval = 400;

/** @type {import('./types.js').Contents} */
let contents = { lessons: [], commands: [] };
const home = new Session(0);
let session = home;

let queue = Promise.resolve();
let pending = 0;

const stage = new Stage({ look: (queries) => act(() => session.look(queries)), go });
const terminal = new Console({ run: (line) => act(() => session.run(line)), go });
const notes = new Notes();

function show() {
  const connected = session === home && contents.connected;
  byId('where').textContent = connected ? t('connected', connected) : t('scratch');
  byId('where').classList.toggle('connected', Boolean(connected));
  showGuide(contents.lessons, session);
  terminal.show(session, contents.commands);
  notes.show(session);
  stage.show(session);
}

/**
 * Does one thing at a time, in the order asked, and then shows the result. Trouble
 * with something that the reader asked for stays on show until they next ask.
 * @param {'reader' | 'refresh'} cause
 * @param {() => Promise<boolean | void>} action It may return false if nothing is new.
 */
function enqueue(cause, action) {
  const trouble = byId('trouble');
  queue = queue.then(action).then((isNew) => {
    if (cause === 'reader' || trouble.dataset.cause === cause) trouble.hidden = true;
    if (isNew !== false) show();
  }).catch((/** @type {Error} */ error) => {
    Object.assign(trouble, { hidden: false, textContent: error.message }).dataset.cause = cause;
  });
  return queue;
}

/** @param {() => Promise<void>} action */
async function act(action) {
  document.body.ariaBusy = String(++pending > 0);
  await enqueue('reader', action);
  document.body.ariaBusy = String(--pending > 0);
}

/** @param {number} index */
function go(index) {
  session.go(index);
  show();
}

/** Opens the lesson that the address names, or else the free console. */
async function open() {
  const lesson = contents.lessons.find(({ id }) => `#${id}` === location.hash);
  session = lesson ? new Session(await api.begin(lesson.id), lesson) : home;
  await session.next();
  show();
  if (lesson) byId('next').focus({ preventScroll: true });
}

/** Takes the next step, or after the last one opens the next lesson. */
async function advance() {
  const { lesson } = session;
  if (!lesson || session.waiting) return;
  if (session.nextStep < lesson.steps.length) await session.next();
  else location.hash = contents.lessons[contents.lessons.indexOf(lesson) + 1]?.id ?? '';
}

async function keepRefreshing() {
  if (!document.hidden) await enqueue('refresh', () => session.refresh());
  setTimeout(keepRefreshing, refreshInterval);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  // A presenter's remote control sends the first two.
  if (event.key === 'PageUp') go(session.at - 1);
  else if (event.key === 'PageDown' && session.inThePast) go(session.at + 1);
  else if (event.key === 'PageDown') act(advance);
  else if (event.key === '/' && event.target !== byId('line')) byId('line').focus();
  else return;
  event.preventDefault();
}

setUpPreferences(show);
byId('next').onclick = () => act(advance);
byId('restart').onclick = () => act(open);
addEventListener('hashchange', () => act(open));
addEventListener('keydown', onKey);
addEventListener('resize', () => stage.show(session));

await act(async () => {
  contents = await api.contents();
  await home.look([`DB ${pageSize}`]);
  await open();
});
keepRefreshing();

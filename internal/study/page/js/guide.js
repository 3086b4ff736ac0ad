// The table of contents, or the lesson in progress.

/** @import {Session} from './session.js' */
/** @import {Lesson} from './types.js' */
import { byId, html, refill } from './dom.js';
import { said, t } from './language.js';

/**
 * @param {Lesson[]} lessons
 * @param {Session} session
 */
export function showGuide(lessons, session) {
  const { lesson } = session;
  byId('contents').hidden = Boolean(lesson);
  byId('lesson').hidden = !lesson;
  document.title = lesson ? `${said(lesson.title)} · Rubric` : 'Rubric';
  if (lesson) showLesson(lesson, session, lesson === lessons.at(-1));
  else refill(byId('lessons'), lessons.map((l) => html('li', {}, html('a', { href: `#${l.id}`, 'data-id': l.id }, ...heading(l)))));
}

/** @param {Lesson} lesson */
const heading = (lesson) => [html('span', { class: 'chapter', title: t('chapter', lesson.chapter) }, `${lesson.chapter}`), said(lesson.title)];

/**
 * @param {Lesson} lesson
 * @param {Session} session
 * @param {boolean} isLast
 */
function showLesson(lesson, session, isLast) {
  const shown = Math.max(session.frame?.step ?? 0, 0);
  byId('title').replaceChildren(...heading(lesson));
  byId('progress').textContent = t('progress', shown + 1, lesson.steps.length);

  // Setting the same words again would have a screen reader repeat them.
  const parts = said(lesson.steps[shown].say).split('`');
  if (byId('say').textContent !== parts.join('')) {
    byId('say').replaceChildren(...parts.map((part, i) => (i % 2 ? html('code', {}, part) : part)));
  }

  const upcoming = lesson.steps.at(session.nextStep);
  const onward = upcoming ? (session.again ? 'again' : 'next') : (isLast ? 'contents' : 'nextLesson');
  const next = byId('next');
  next.dataset.state = session.waiting ? 'waiting' : onward;
  next.textContent = t(session.waiting ? 'waiting' : onward);
  next.ariaDisabled = String(session.waiting);
  byId('upcoming').textContent = byId('upcoming').title = upcoming?.do.join('; ') ?? '';
}

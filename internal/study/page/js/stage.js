// The stage: the choice of view, the figures of a frame, and the way back through earlier ones.

/** @import {Session} from './session.js' */
/** @import {Picture} from './types.js' */
import { button, byId, refill } from './dom.js';
import { figure, subjectOf } from './figure.js';
import { t } from './language.js';
import { pageSize } from './session.js';

const views = /** @type {const} */ (['key', 'db', 'loop', 'client', 'persistence', 'servers', 'heap']);

export class Stage {
  #subjects = '';

  /** @param {{look: (queries: string[]) => void, go: (frame: number) => void}} actions */
  constructor(actions) {
    this.actions = actions;
    const figures = byId('figures');
    for (const type of ['mouseover', 'focusin']) figures.addEventListener(type, (event) => explain(event.target));
    figures.onmouseleave = () => explain(document.activeElement);
    figures.onkeydown = walk;
  }

  /** @param {Session} session */
  show(session) {
    const pictures = session.frame?.pictures ?? [];
    this.#showViews(session, pictures);
    this.#showTimeline(session);

    const area = byId('figures');
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const width = area.clientWidth - 1.8 * rem;
    const abreast = pictures.length > 1 && width > 50 * rem;
    const room = {
      width: abreast ? (width - 1.5 * rem) / 2 : width,
      height: getComputedStyle(byId('stage')).flexGrow === '0' ? 0 : area.clientHeight - 3.6 * rem,
      zoom: rem / 15,
    };
    const earlier = session.frames.slice(0, Math.max(session.at, 0)).flatMap((frame) => frame.pictures);
    const scrolled = [...area.querySelectorAll('.drawing')].map((drawing) => drawing.scrollLeft);
    refill(area, pictures.map((picture) => figure(
      picture, earlier.findLast((other) => subjectOf(other) === subjectOf(picture)), room,
      (query) => this.actions.look(query.includes('> KEY') ? [query] : pictures.map((other) => (other === picture ? query : other.query))),
    )));

    const subjects = pictures.map(subjectOf).join();
    if (subjects !== this.#subjects) area.scrollTop = 0;
    else area.querySelectorAll('.drawing').forEach((drawing, i) => drawing.scrollTo(scrolled[i] ?? 0, 0));
    this.#subjects = subjects;
    explain(area.querySelector('.box:hover') ?? document.activeElement);
  }

  /**
   * @param {Session} session
   * @param {Picture[]} pictures
   */
  #showViews(session, pictures) {
    refill(byId('views'), views.map((view) => {
      const query = { key: session.subject, db: `DB ${pageSize}` }[/** @type {string} */ (view)] ?? view.toUpperCase();
      const attributes = {
        'data-id': view, 'aria-pressed': String(pictures.some(({ form }) => form === view)), 'aria-disabled': String(!query),
      };
      return button(attributes, () => query && this.actions.look([query]), t(`view.${view}`));
    }));
  }

  /** @param {Session} session */
  #showTimeline({ at, frames, inThePast }) {
    byId('timeline').classList.toggle('past', inThePast);
    byId('position').textContent = t(inThePast ? 'past' : 'present', at + 1, frames.length);
    Object.assign(byId('earlier'), { ariaDisabled: String(at <= 0), onclick: () => this.actions.go(at - 1) });
    Object.assign(byId('later'), { ariaDisabled: String(!inThePast), onclick: () => this.actions.go(at + 1) });
  }
}

/** @param {EventTarget | null} target */
function explain(target) {
  const tip = target instanceof Element && target.closest('.box')?.getAttribute('aria-label');
  byId('tip').textContent = tip || t('howToRead');
  byId('tip').classList.toggle('explaining', Boolean(tip));
}

/**
 * A figure is one stop for Tab. The arrow keys go from field to field within it.
 * @param {KeyboardEvent} event
 */
function walk(event) {
  const { target } = event;
  if (!(target instanceof SVGElement)) return;
  const boxes = [.../** @type {NodeListOf<SVGElement>} */ (target.ownerSVGElement?.querySelectorAll('[tabindex]') ?? [])];
  const stride = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
  if (stride) boxes[boxes.indexOf(target) + stride]?.focus();
  else if (event.key === 'Enter' || event.key === ' ') target.dispatchEvent(new MouseEvent('click'));
  else return;
  event.preventDefault();
}

// The width of text in a drawing, in the sizes that figure.css gives it.

const pen = /** @type {CanvasRenderingContext2D} */ (document.createElement('canvas').getContext('2d'));
const family = getComputedStyle(document.documentElement).getPropertyValue('--mono');
pen.font = `13px ${family}`;

/** @type {(text: string, small?: boolean) => number} */
export const widthOf = (text, small) => pen.measureText(text).width * (small ? 11 / 13 : 1);

/** @type {(text: string) => string[]} An escape counts as one character. */
export const charactersOf = (text) => text.match(/\\x..|\\.|./gsu) ?? [];

/**
 * Shortens a text to a width.
 * @param {string} text
 * @param {number} width
 * @param {boolean} [small]
 */
export function fit(text, width, small) {
  if (widthOf(text, small) <= width) return text;
  let kept = '';
  for (const character of charactersOf(text)) {
    if (widthOf(`${kept}${character}…`, small) > width) break;
    kept += character;
  }
  return `${kept}…`;
}

/** @type {(text: string, width: number) => string} */
export function fitKeepingEnd(text, width) {
  if (widthOf(text) <= width) return text;
  const end = charactersOf(fit(charactersOf(text).reverse().join(''), width * 0.55)).slice(0, -1).reverse().join('');
  return fit(text, width - widthOf(end)) + end;
}

// The width of text in a drawing, in the sizes that figure.css gives it.

const pen = /** @type {CanvasRenderingContext2D} */ (document.createElement('canvas').getContext('2d'));
const family = getComputedStyle(document.documentElement).getPropertyValue('--mono');
pen.font = `13px ${family}`;

/** @type {(text: string, small?: boolean) => number} */
export const widthOf = (text, small) => pen.measureText(text).width * (small ? 11 / 13 : 1);

/**
 * Shortens a text to a width, between characters and never within an escape.
 * @param {string} text
 * @param {number} width
 * @param {boolean} [small]
 */
export function fit(text, width, small) {
  if (widthOf(text, small) <= width) return text;
  let kept = '';
  for (const [character] of text.matchAll(/\\x..|\\.|./gsu)) {
    if (widthOf(`${kept}${character}…`, small) > width) break;
    kept += character;
  }
  return `${kept}…`;
}

/** Runs in the page, and lists what is wrong with how it looks. */
export function findFlaws() {
  const flaws = [];
  const slack = 1.5;
  const overlap = (a, b, down) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > slack &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > down;
  const within = (a, b) => a.left >= b.left - slack && a.right <= b.right + slack && a.top >= b.top - 3 && a.bottom <= b.bottom + 3;
  const measured = (elements) => [...elements].map((element) => ({ element, rect: element.getBoundingClientRect() }));

  const trouble = document.getElementById('trouble');
  if (!trouble.hidden) flaws.push(trouble.textContent);
  if (document.documentElement.scrollWidth > innerWidth) flaws.push('the page scrolls sideways');
  for (const svg of document.querySelectorAll('#figures svg')) {
    const texts = measured(svg.querySelectorAll('text')).filter(({ rect }) => rect.width > 0);
    const boxes = measured(svg.querySelectorAll('.box > rect:first-child'));
    texts.forEach(({ element, rect }, i) => {
      const frame = element.closest('.box')?.firstChild ?? svg;
      if (/undefined|NaN|\{\d\}/.test(element.textContent)) flaws.push(`"${element.textContent}" is drawn`);
      if (!within(rect, frame.getBoundingClientRect())) flaws.push(`"${element.textContent}" sticks out`);
      // A line's box is taller than its letters.
      const covered = [...texts.slice(0, i), ...(frame === svg ? boxes : [])].find((other) => overlap(rect, other.rect, rect.height / 3));
      if (covered) flaws.push(`"${element.textContent}" overlaps "${covered.element.parentNode.textContent.slice(0, 40)}"`);
    });
    boxes.forEach(({ element, rect }, i) => {
      if (boxes.slice(0, i).some((other) => overlap(rect, other.rect, slack))) flaws.push(`the box "${element.parentNode.textContent}" overlaps another`);
    });
  }
  return flaws;
}

// A reader: rubric-study, and its page in Chromium.
//
// RUBRIC_STUDY and CHROMIUM name the programs. With SCREENSHOTS set to a
// directory, each state that a test checks is saved there.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { after } from 'node:test';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { findFlaws } from './flaws.js';

const program = process.env.RUBRIC_STUDY ?? fileURLToPath(new URL('../../bin/rubric-study', import.meta.url));
const patience = 60_000;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
  args: ['--disable-gpu', '--disable-quic'],
});
after(() => browser.close());

export const wide = { viewport: { width: 1366, height: 768 } };
export const narrow = { viewport: { width: 400, height: 800 } };

/** Opens the page of a new rubric-study. Any error in the page fails the test. */
export async function read(t, hash = '', options = wide) {
  const study = spawn(program, [], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(study, 'exit');
  const context = await browser.newContext({ locale: 'en', ...options });
  const errors = [];
  t.after(async () => {
    await context.close();
    study.kill();
    await exited;
    assert.deepEqual(errors, []);
  });

  const [line] = await Promise.race([once(createInterface(study.stdout), 'line'), exited.then(() => assert.fail('rubric-study ended'))]);
  const page = await context.newPage();
  page.setDefaultTimeout(patience);
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(line.replace('Open ', '') + hash);
  const reader = new Reader(page, t.name.replace(/\W+/g, '-'));
  await reader.settle();
  return reader;
}

class Reader {
  #shots = 0;

  constructor(page, name) {
    this.page = page;
    this.name = name;
  }

  /** Waits for the page to be idle, and checks that nothing on it overlaps or is cut off. */
  async settle() {
    await this.page.locator('body[aria-busy=false] #next:not([data-state=waiting])').waitFor({ state: 'attached' });
    if (process.env.SCREENSHOTS) {
      await this.page.screenshot({ path: `${process.env.SCREENSHOTS}/${this.name}-${++this.#shots}.png`, fullPage: true });
    }
    assert.deepEqual(await this.page.evaluate(findFlaws), []);
  }

  async click(selector) {
    await this.page.locator(selector).click();
    await this.settle();
  }

  async press(key) {
    await this.page.keyboard.press(key);
    await this.settle();
  }

  next() {
    return this.click('#next');
  }

  async type(line) {
    await this.page.locator('#line').fill(line);
    await this.press('Enter');
  }

  texts(selector) {
    return this.page.locator(selector).allTextContents();
  }

  async text(selector) {
    return (await this.texts(selector)).join('\n');
  }

  /** Returns what is written in the boxes of the figures that match. */
  boxes(selector = '') {
    return this.texts(`#figures .box${selector} text:last-child`);
  }

  /** Checks the boxes with these ids. */
  async sees(expected) {
    const seen = {};
    for (const id of Object.keys(expected)) [seen[id]] = await this.boxes(`[data-id=${JSON.stringify(id)}]`);
    assert.deepEqual(seen, expected);
  }
}

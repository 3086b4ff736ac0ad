// The free console, and the page as a whole.

import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { narrow, read, wide } from './reader.js';

const chinese = { locale: 'zh-CN', colorScheme: 'dark' };

describe('the page', { concurrency: 3 }, () => {
  for (const [name, options] of Object.entries({ wide, 'narrow chinese': { ...narrow, ...chinese } })) {
    it(`awkward data ${name}`, async (t) => {
      const r = await read(t, '', options);
      await r.type('ZADD 排行榜 {1..10000} 玩家{}');
      await r.click('[data-id=last]');
      await r.sees({ 'node:玩家10000': '玩家10000' });
      await r.type('ZRANK 排行榜 玩家4321');
      await r.sees({ 'sum:lit': '= 4321' });
      await r.type('SADD 集合 member-with-a-long-name-{1..10000}');
      await r.type('RPUSH 队列 {1..10000}');
      await r.click('[data-id=following]');
      await r.sees({ 'node:17:1': '"17"' });
      await r.type('XADD 流 5-1 温度 21');
      await r.sees({ '5-1:entries': '1' });
      await r.type('SADD 整数 -9223372036854775808 {1..500}');
      await r.type(`HSET 书 书名 Redis设计与实现 bytes "${'\\xff\\x00'.repeat(20)}" pages 388 isbn 9787111464747`);
      await r.type(`SET "${'很长的键\\xfe'.repeat(20)}" "${'\\xff\\xad\\x00\\r\\n'.repeat(400)}" EX 1000`);
      await r.sees({ len: '2000', 'buf[1]': '\\xad' });
      for (const view of ['db', 'loop', 'client', 'persistence', 'servers', 'heap']) {
        await r.click(`#views [data-id=${view}]`);
        assert.ok((await r.boxes()).length > 2, view);
      }
    });
  }

  it('shows markup as text', async (t) => {
    const r = await read(t);
    const markup = '<img src=x onerror=a()>';
    await r.type(`SET "${markup}" "</text><b>"`);
    assert.equal(await r.text('figcaption b'), `"${markup}"`);
    await r.sees({ value: '"</text><b>"' });
    await r.click('#views [data-id=db]');
    await r.click('.box[role=button]');
    assert.equal(await r.text('figcaption b'), `"${markup}"`);
    assert.equal(await r.page.locator('img, svg b, #transcript b').count(), 0);
  });

  it('has history and completion', async (t) => {
    const r = await read(t);
    const line = r.page.locator('#line');
    await r.type('SET greeting hello');
    await r.type('NOSUCH');
    assert.match(await r.text('.failed'), /unknown command/);
    for (const start of ['object enc', 'gr']) {
      await line.pressSequentially(start);
      await line.press('Tab');
    }
    assert.equal(await line.inputValue(), 'object ENCODING greeting ');
    for (const [key, expected] of [['ArrowUp', 'NOSUCH'], ['ArrowUp', 'SET greeting hello'], ['ArrowDown', 'NOSUCH'], ['ArrowDown', 'object ENCODING greeting ']]) {
      await line.press(key);
      assert.equal(await line.inputValue(), expected);
    }
    await r.press('Enter');
    assert.equal((await r.texts('.reply')).at(-1), '"embstr"');
  });

  it('steps back through earlier states', async (t) => {
    const r = await read(t);
    await r.type('SADD s 1');
    await r.type('SADD s 2');
    await r.type('SADD s x');
    await r.press('PageUp');
    await r.sees({ encoding: 'intset' });
    assert.ok((await r.boxes('.changed')).includes('02 00'));
    assert.match(await r.text('.exchange.shown'), /SADD s 2/);
    await r.click('#later');
    await r.sees({ encoding: 'hashtable' });
  });

  it('works by keyboard', async (t) => {
    const r = await read(t, '#intset');
    await r.press('Enter');
    await r.sees({ 'member:65535': 'ff ff 00 00' });
    while (await r.page.locator('.box:focus').count() === 0) await r.page.keyboard.press('Tab');
    for (let i = 0; i < 3; i++) await r.press('ArrowRight');
    assert.match(await r.text('#tip'), /^encoding \(offset 0, size 4\): every member takes 4 bytes/);
    await r.press('/');
    assert.equal(await r.page.locator('#line:focus').inputValue(), '');
  });

  it('keeps the language and the theme', async (t) => {
    const r = await read(t, '#cascade');
    const paper = () => r.page.locator('#stage').evaluate((stage) => getComputedStyle(stage).backgroundColor);
    const light = await paper();
    await r.click('#language');
    await r.click('#theme');
    await r.page.reload();
    await r.settle();
    assert.match(await r.text('#title'), /连锁更新/);
    assert.notEqual(await paper(), light);
    await r.page.locator('[data-id=zltail]').hover();
    assert.match(await r.text('#tip'), /表尾节点的偏移量是 19/);
  });
});

// Goes through every lesson, and checks what is drawn.

import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { read } from './reader.js';

const sum = (spans) => spans.reduce((total, span) => total + Number(span), 0);

/** Each starts on its first step, and has to end on its last. The slow ones come first. */
const lessons = {
  async sentinel(r) {
    await r.sees({ 'node1.role': 'master', 'node2.role': 'replica', 'sentinel3.flags': 'ok' });
    assert.equal(await r.page.locator('.arrow.lit').count(), 2);
    await r.next();
    await r.sees({ node1: 'node1 is down', 'node2.role': 'master', 'node3.role': 'replica' });
    assert.match(await r.text('#steps'), /\+switch-master/);
    await r.next();
    await r.sees({ 'node1.role': 'replica', 'node2.role': 'master' });
    assert.equal(await r.page.locator('.arrow.lit').count(), 2);
  },

  async cluster(r) {
    await r.sees({ 'node4.nodes': '4', 'node2.slots0': 'unassigned', 'node2.state': 'fail' });
    await r.next();
    await r.sees({ 'node3.slots0': 'node1', 'node1.slots10923': 'node3', 'node4.role': '↳ node1' });
    await r.next();
    assert.match(await r.text('.failed'), /MOVED 866/);
    await r.next();
    await r.sees({ node1: 'node1 is down', 'node2.slots0': 'node4', 'node4.role': 'master' });
    assert.match(await r.text('#steps'), /auth granted to node4/);
    await r.next();
  },

  async resync(r) {
    await r.next();
    await r.sees({ 'master.offset': '50', 'replica.offset': '50' });
    await r.next();
    await r.sees({ 'backlog.received': '50', 'backlog.missed': '54' });
    await r.next();
    await r.sees({ 'backlog.received': '104', 'backlog.missed': undefined });
    assert.match(await r.text('#steps'), /Sending 54 bytes/);
    await r.next();
    assert.ok(Number(await r.boxes('[data-id="backlog.lost"]')) > 100_000);
    await r.next();
    assert.match(await r.text('#steps'), /not accepted/);
  },

  async snapshot(r) {
    await r.sees({ dirty: '8', child: undefined });
    await r.next();
    await r.sees({ 'dict:k8:value': 'new', dirty: '5' });
    await r.page.locator('.exchange', { hasText: 'BGSAVE' }).click();
    await r.sees({ purpose: 'save' });
    await r.settle();
    await r.next();
    assert.deepEqual(await r.boxes('[data-id$=":value"]'), Array(8).fill('old'));
  },

  async rewrite(r) {
    await r.sees({ line1: 'INCR visits', line8: 'DEL gone' });
    await r.next();
    const lines = await r.boxes('[data-id^=line]');
    assert.ok(lines.includes('SET visits 3') && lines.at(-1) === 'SET during rewrite', lines.join('; '));
    await r.next();
    await r.sees({ 'dict:visits:value': '3', 'dict:during:value': 'rewrite' });
  },

  async sds(r) {
    await r.sees({ len: '7', free: '7', 'buf[6]': ',' });
    await r.page.locator('#code', { hasText: 'func (s *SDS) MakeRoomFor' }).waitFor();
    await r.next();
    assert.deepEqual(await r.boxes('.changed'), ['14', '0', ...' in red']);
    await r.next();
    await r.sees({ 'buf[14]': '\\x00', 'buf[15]': '红' });
    await r.next();
    await r.sees({ free: '1048576' });
  },

  async rehash(r) {
    await r.sees({ 'dict.rehashidx': '-1', 'dict.ht[0].used': '4' });
    await r.next();
    await r.sees({ 'dict.rehashidx': '0', 'dict.ht[1].size': '8' });
    const moved = [];
    do {
      await r.next();
      moved.push(...await r.boxes('.changed[data-id^="dict:"]'));
    } while (await r.text('#next') === 'Once more');
    assert.deepEqual(moved.sort(), ['k1', 'k2', 'k3', 'k4']);
    await r.next();
    await r.sees({ 'dict.ht[1].size': '16' });
    await r.next();
    await r.sees({ 'dict.rehashidx': '-1', 'dict.ht[0].size': '16' });
  },

  async skiplist(r) {
    await r.sees({ 'node:p12:score': '120' });
    await r.next();
    assert.deepEqual(await r.boxes('.lit'), ['p10']);
    assert.equal(sum(await r.texts('text.span.lit')), 10);
    await r.next();
    assert.deepEqual(await r.boxes('.lit.changed'), ['new']);
    await r.next();
    await r.sees({ 'node:p7000': 'p7000', 'sum:lit': '= 7000', 'sum:second': '= 3000' });
  },

  async intset(r) {
    await r.sees({ 'member:300': '2c 01' });
    await r.next();
    await r.sees({ 'member:300': '2c 01 00 00', 'member:65535': 'ff ff 00 00' });
    await r.next();
    await r.next();
    await r.sees({ 'member:5': '05 00 00 00 00 00 00 00', 'member:65535': undefined });
  },

  async cascade(r) {
    await r.sees({ 'entry:7:1:encoding': 'f8', 'entry:1024:1:content': '00 04' });
    await r.next();
    assert.deepEqual(await r.boxes('[data-id$=prevlen]'), ['00', 'fd', 'fd']);
    await r.next();
    assert.deepEqual(await r.boxes('.changed[data-id$=prevlen]'), ['00', 'fe 2f 01 00 00', 'fe 01 01 00 00', 'fe 01 01 00 00']);
    await r.next();
    assert.deepEqual(await r.boxes('.changed[data-id$=prevlen]'), ['fe 00 00 00 00']);
  },

  async encodings(r) {
    await r.sees({ encoding: 'int', value: '2014' });
    for (const encoding of 'embstr raw ziplist linkedlist ziplist hashtable intset hashtable ziplist skiplist skiplist'.split(' ')) {
      await r.next();
      await r.sees({ encoding });
    }
  },

  async expiry(r) {
    assert.deepEqual((await r.boxes('.expired')).sort(), ['also', 'also', 'soon', 'soon']);
    await r.next();
    assert.deepEqual(await r.boxes('.expired'), ['also', 'also']);
    assert.match(await r.text('#steps [data-kind=expire]'), /soon/);
    await r.next();
    await r.sees({ 'dict:also': undefined, 'expires:hour': 'hour' });
  },

  async command(r) {
    assert.ok((await r.boxes()).includes('serverCron'));
    await r.next();
    await r.sees({ buf: '5 of 16,384 bytes' });
    await r.next();
    await r.click('#steps [data-kind=check]');
    await r.page.locator('#code', { hasText: '*Executor) check(' }).waitFor();
    await r.next();
    assert.match((await r.boxes('[data-id=aof_buf]'))[0], /DEL.*greeting/);
    await r.next();
    await r.sees({ aof_buf: '(empty)' });
  },

  async replies(r) {
    await r.sees({ chunks: '0' });
    await r.next();
    await r.sees({ chunks: '3', buf: '16,384 of 16,384 bytes' });
    await r.next();
    assert.match(await r.text('figcaption'), /the socket is full/);
    await r.next();
    assert.equal((await r.boxes('[data-id$=":writable"]')).length, 1);
    await r.next();
    await r.sees({ chunks: '0' });
  },
};

describe('lessons', { concurrency: 4 }, () => {
  for (const [id, goThrough] of Object.entries(lessons)) {
    it(id, async (t) => {
      const r = await read(t, `#${id}`);
      await goThrough(r);
      assert.match(await r.text('#progress'), /^Step (\d+) of \1$/);
    });
  }

  it('are all gone through', async (t) => {
    const { page } = await read(t);
    const listed = await page.locator('#lessons a').evaluateAll((links) => links.map((link) => link.hash.slice(1)));
    assert.deepEqual(listed.sort(), Object.keys(lessons).sort());
  });
});

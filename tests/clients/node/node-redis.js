import assert from 'node:assert/strict';
import { createClient, WatchError } from 'redis';
import { address, restart, until } from './server.js';

const connect = (options) => createClient({ socket: address, ...options }).on('error', console.log).connect();
const redis = await connect({ RESP: 2 });
const subscriber = await connect({ RESP: 3 });
const caching = await connect({ RESP: 3, clientSideCache: {} });

await redis.hSet('hash', { a: 1, b: 2 });
assert.deepEqual(await redis.hExpire('hash', ['a', 'missing'], 1000), [1, -2]);
await redis.zAdd('zset', [{ score: 0.1, value: 'a' }, { score: Infinity, value: 'b' }]);
await redis.xGroupCreate('stream', 'group', '$', { MKSTREAM: true });
const id = await redis.xAdd('stream', '*', { field: 'value' });
await redis.xReadGroup('group', 'first', { key: 'stream', id: '>' });

assert.deepEqual(await redis.multi().incr('n').get('n').exec(), [1, '1']);
await redis.watch('n');
await subscriber.incr('n');
await assert.rejects(redis.multi().incr('n').exec(), WatchError);
await assert.rejects(redis.lPush('n', 'x'), /WRONGTYPE/);
assert.equal(await redis.eval("return redis.call('INCRBY', KEYS[1], ARGV[1])", { keys: ['n'], arguments: ['8'] }), 10);

// Only an invalidation can replace what the cache has.
async function awaitCached(want) {
  await until(async () => {
    const hits = caching.clientSideCache.stats().hitCount;
    return (await caching.get('page')) === want && caching.clientSideCache.stats().hitCount > hits;
  });
}
for (const text of ['first', 'second']) {
  await redis.set('page', text);
  await awaitCached(text);
}
await redis.pExpire('page', 1);
await awaitCached(null);

const messages = [];
await subscriber.subscribe('news', (message) => messages.push(message));

// A request that is in flight when the server dies fails, so this one is sent again.
const info = (section) => redis.info(section).catch(() => info(section));
await restart({ info });
await until(async () => (await info('persistence')).includes('\nloading:0'));

await redis.set('page', 'third');
await awaitCached('third');
for (const client of [redis, caching]) {
  assert.deepEqual({ ...(await client.hGetAll('hash')) }, { a: '1', b: '2' });
  assert.deepEqual((await client.hTTL('hash', ['a', 'b'])).map(Math.sign), [1, -1]);
  assert.deepEqual(await client.zRangeWithScores('zset', 0, -1), [{ value: 'a', score: 0.1 }, { value: 'b', score: Infinity }]);
  assert.equal((await client.xPending('stream', 'group')).firstId, id);
  assert.equal((await client.clientInfo()).id, await client.clientId());
}
await until(async () => (await redis.publish('news', 'hello')) === 1);
await until(() => messages.includes('hello'));

await Promise.all([redis, subscriber, caching].map((client) => client.close()));

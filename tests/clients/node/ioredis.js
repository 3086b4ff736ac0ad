import assert from 'node:assert/strict';
import { Redis } from 'ioredis';
import { address, restart, until } from './server.js';

const [redis, subscriber, waiter] = [0, 1, 2].map(() => new Redis(address).on('error', console.log));

const bytes = Buffer.from([0, 255, 13, 10]);
await redis.set('bytes', bytes, 'EX', 1000);
await redis.hset('hash', { a: 1, b: 2 });
await redis.zadd('zset', 1.5, 'a', '+inf', 'b');
const id = await redis.xadd('stream', '*', 'field', 'value');

const [[, count], [wrongType]] = await redis.pipeline().incr('n').lpush('n', 'x').exec();
assert.equal(count, 1);
assert.match(wrongType.message, /^WRONGTYPE/);
assert.deepEqual(await redis.multi().incr('n').get('n').exec(), [[null, 2], [null, '2']]);
await redis.watch('n');
await waiter.incr('n');
assert.equal(await redis.multi().incr('n').exec(), null);

redis.defineCommand('add', { numberOfKeys: 1, lua: "return redis.call('INCRBY', KEYS[1], ARGV[1])" });
assert.equal(await redis.add('n', 7), 10);

await redis.mset(Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`item:${i}`, i])));
assert.equal(new Set((await redis.scanStream({ match: 'item:*' }).toArray()).flat()).size, 500);

await subscriber.subscribe('news');
const popped = waiter.blpop('list', 0);
await until(async () => (await redis.info('clients')).includes('blocked_clients:1'));

await restart(redis);

assert.deepEqual(await redis.getBuffer('bytes'), bytes);
assert.ok((await redis.ttl('bytes')) > 0);
assert.deepEqual(await redis.hgetall('hash'), { a: '1', b: '2' });
assert.deepEqual(await redis.zrange('zset', 0, -1, 'WITHSCORES'), ['a', '1.5', 'b', 'inf']);
assert.deepEqual(await redis.xrange('stream', '-', '+'), [[id, ['field', 'value']]]);

// By itself the client loads the script, pops and subscribes again.
assert.equal(await redis.add('n', 1), 11);
await redis.rpush('list', 'x');
assert.deepEqual(await popped, ['list', 'x']);
const message = new Promise((resolve) => subscriber.once('message', (...args) => resolve(args)));
await until(async () => (await redis.publish('news', 'hello')) === 1);
assert.deepEqual(await message, ['news', 'hello']);

await Promise.all([redis, subscriber, waiter].map((client) => client.quit()));

// Counts up many keys in turn, until SIGTERM and for one round more.
import assert from 'node:assert/strict';
import { Cluster } from 'ioredis';

const cluster = new Cluster([{ host: '127.0.0.1', port: Number(process.argv[2]) }]).on('error', console.log);
let stopping = false;
process.on('SIGTERM', () => { stopping = true; });

for (let round = 1, last = false; !last; round++) {
  last = stopping;
  for (let first = 0; first < 2000; first += 10) {
    const counts = await Promise.all(Array.from({ length: 10 }, (_, i) => cluster.incr(`key:${first + i}`)));
    assert.deepEqual(counts, Array(10).fill(round));
  }
  console.log(`round ${round}`);
}
console.log('no write was lost');
cluster.disconnect();

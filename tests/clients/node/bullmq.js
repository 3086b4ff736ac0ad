// Jobs of each kind are under way when the server is killed, and all must end well.
import assert from 'node:assert/strict';
import { FlowProducer, Queue, QueueEvents, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { address as connection, restart, until } from './server.js';

// A lost connection is an error event, after which BullMQ goes on.
const logged = (emitter) => emitter.on('error', (error) => console.log(error.message));
const queue = (name) => logged(new Queue(name, { connection }));
const worker = (name, run, options) => logged(new Worker(name, run, { connection, ...options }));
const completed = (q, count) => until(async () => (await q.getCompletedCount()) === count);

// Each scenario starts its jobs, and returns what to do after the restart.
const scenarios = {
  async delayed(q) {
    const delay = 500;
    const before = await q.add('before', {}, { delay });
    const late = await q.add('late', {}, { delay: 3600_000 });
    return async () => {
      worker(q.name, async () => 'done');
      const after = await q.add('after', {}, { delay });
      await completed(q, 2);
      for (const { id } of [before, after]) {
        const job = await q.getJob(id);
        assert.ok(job.processedOn >= job.timestamp + delay);
      }
      assert.equal(await late.getState(), 'delayed');
      await late.promote();
      await completed(q, 3);
    };
  },

  async retried(q) {
    let restarted = false;
    worker(q.name, async (job) => {
      if (job.attemptsMade === 1) await until(() => restarted);
      if (job.attemptsMade < 2) throw new Error('not yet');
      return job.data.n * 2;
    });
    const { id } = await q.add('flaky', { n: 21 }, { attempts: 3, backoff: { type: 'exponential', delay: 20 } });
    await until(async () => (await q.getJob(id)).attemptsStarted === 2);
    return async () => {
      restarted = true;
      await completed(q, 1);
      const job = await q.getJob(id);
      assert.deepEqual([job.returnvalue, job.attemptsMade, job.stacktrace.length], [42, 3, 2]);
    };
  },

  async prioritised(q) {
    await q.addBulk([7, 2_000_000, 1, 7, 3].map((priority, i) => ({ name: `job${i}`, data: {}, opts: { priority } })));
    return async () => {
      const order = [];
      worker(q.name, async (job) => order.push(job.name));
      await completed(q, 5);
      assert.deepEqual(order, ['job2', 'job4', 'job0', 'job3', 'job1']);
    };
  },

  // A worker takes the job and dies, so its lock runs out.
  async stalled(q) {
    const { id } = await q.add('orphan', {});
    const dead = worker(q.name, null, { lockDuration: 500, skipStalledCheck: true });
    assert.equal((await dead.getNextJob('token')).id, id);
    await dead.close(true);
    return async () => {
      assert.equal(await q.getJobState(id), 'active');
      worker(q.name, async () => 'rescued', { stalledInterval: 100 });
      await completed(q, 1);
      const job = await q.getJob(id);
      assert.deepEqual([job.returnvalue, job.stalledCounter], ['rescued', 1]);
    };
  },

  // A parent waits for its children, and a listener follows the stream of events.
  async flow(q) {
    const events = logged(new QueueEvents(q.name, { connection, lastEventId: '0' }));
    const results = [];
    events.on('completed', ({ returnvalue }) => results.push(returnvalue));
    const children = [1, 2].map((n) => ({ name: 'child', queueName: q.name, data: { n } }));
    await logged(new FlowProducer({ connection })).add({ name: 'parent', queueName: q.name, data: {}, children });
    return async () => {
      worker(q.name, async (job) => job.data.n ?? Object.values(await job.getChildrenValues()).reduce((a, b) => a + b));
      await until(() => results.length === 3);
      assert.deepEqual(results, [1, 2, 3]);
    };
  },
};

const endings = await Promise.all(Object.entries(scenarios).map(([name, start]) => start(queue(name))));
await restart(logged(new Redis(connection)));
await Promise.all(endings.map((end) => end()));
process.exit(0);

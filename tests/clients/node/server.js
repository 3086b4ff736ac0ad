// What the programs share: the server's address, and ways to wait.
import { setTimeout as sleep } from 'node:timers/promises';

export const address = { host: '127.0.0.1', port: Number(process.argv[2]) };
if (!address.port) throw new Error('the argument must be the port of a server');

// until waits for a condition. The Go test sets the time limit.
export async function until(holds) {
  while (!(await holds())) await sleep(10);
}

// restart has the Go test kill and start the server, and waits until the
// client has found its way back.
export async function restart(client) {
  const runID = async () => (await client.info('server')).match(/run_id:(\w+)/)[1];
  const before = await runID();
  console.log('waiting for a restart');
  await until(async () => (await runID()) !== before);
}

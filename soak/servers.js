// A Redis server of our own, on a free loopback port.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

export function findProgram(name) {
  return process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** It keeps nothing on disk, so a restart also loses everything. */
export async function startRedis(port, settings = []) {
  port ??= await freePort();
  const child = spawn('redis-server', ['--port', String(port), '--bind', '127.0.0.1', '--save', '', ...settings], {
    cwd: tmpdir(),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(child, 'exit');
  await new Promise((ready, failed) => {
    child.stdout.on('data', (text) => /Ready to accept/.test(text) && ready());
    exit.then(() => failed(new Error('redis-server did not start')), failed);
  });
  return { port, url: `redis://127.0.0.1:${port}`, stop: () => child.kill('SIGKILL') && exit };
}

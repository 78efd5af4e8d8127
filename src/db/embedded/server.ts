import type { ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DATABASE_USER, type HomePaths } from './home.js';
import type { Launcher } from './launcher.js';

const MAX_LOG_BYTES = 5_000_000;
const START_ATTEMPTS = 25;
const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: '300',
  shared_buffers: '256MB',
  max_wal_size: '4GB',
  log_checkpoints: 'off',
  log_min_error_statement: 'panic',
};

/** The PostgreSQL server under OUTFALL_HOME. */
export class EmbeddedServer {
  private process: ChildProcess | undefined;
  private readonly log: number;

  constructor(
    private readonly paths: HomePaths,
    private readonly launcher: Launcher,
  ) {
    const size = fs.statSync(paths.log, { throwIfNoEntry: false })?.size ?? 0;
    this.log = fs.openSync(paths.log, size > MAX_LOG_BYTES ? 'w' : 'a', 0o600);
  }

  /** `onDeath` is called if the server ends without being asked to. */
  async start(port: number, onDeath: () => void): Promise<void> {
    if (!fs.existsSync(this.paths.data)) await this.initialise();
    this.launcher.handOver(this.paths.data);
    fs.chmodSync(this.paths.data, 0o700);
    const settings = Object.entries({ ...SETTINGS, port }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    // After a crash, the old server's children hold the data folder for a moment.
    for (let attempt = 1; attempt <= START_ATTEMPTS; attempt++) {
      const child = this.launcher.start('postgres', this.paths.data, settings, ['ignore', this.log, this.log]);
      await once(child, 'spawn');
      while (child.exitCode === null && child.signalCode === null) {
        if (this.isReady(child)) {
          this.process = child.once('exit', onDeath);
          return;
        }
        await sleep(5);
      }
      if (this.isOrphaned()) await this.stopByPgCtl();
      await sleep(200);
    }
    throw this.failure('start');
  }

  async stop(): Promise<void> {
    const child = this.process?.removeAllListeners('exit');
    if (child?.exitCode !== null || child.signalCode !== null) return;
    const exit = once(child, 'exit');
    if (process.platform === 'win32') await this.stopByPgCtl();
    else child.kill('SIGINT');
    await exit;
  }

  private pidFile(): string[] {
    try {
      return fs.readFileSync(join(this.paths.data, 'postmaster.pid'), 'utf8').split(/\s*\n/);
    } catch {
      return [];
    }
  }

  private isReady(child: ChildProcess): boolean {
    const lines = this.pidFile();
    return lines[0] === String(child.pid) && lines.includes('ready');
  }

  /** A server outlived its keeper. Where /proc can tell, a process that has only inherited its number is left alone. */
  private isOrphaned(): boolean {
    const [pid] = this.pidFile();
    if (!pid || process.platform !== 'linux') return Boolean(pid);
    try {
      if (fs.realpathSync(`/proc/${pid}/cwd`) === fs.realpathSync(this.paths.data)) return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') return true;
    }
    fs.rmSync(join(this.paths.data, 'postmaster.pid'), { force: true });
    return false;
  }

  private async stopByPgCtl(): Promise<void> {
    await once(
      this.launcher.start('pg_ctl', this.paths.data, ['stop', '-m', 'fast'], ['ignore', this.log, this.log]),
      'exit',
    );
  }

  /** Builds the folder under another name, so that a kill cannot leave half of one. */
  private async initialise(): Promise<void> {
    const staging = `${this.paths.data}.new`;
    fs.rmSync(staging, { recursive: true, force: true });
    fs.mkdirSync(staging, { mode: 0o700 });
    const password = randomBytes(24).toString('base64url');
    fs.writeFileSync(this.paths.password, password, { mode: 0o600, flush: true });
    const handover = fs.mkdtempSync(join(this.launcher.owner ? '/tmp' : tmpdir(), 'outfall-'));
    try {
      fs.writeFileSync(join(handover, 'password'), password, { mode: 0o600 });
      this.launcher.handOver(handover);
      this.launcher.handOver(staging);
      const args = [
        `--username=${DATABASE_USER}`,
        `--pwfile=${join(handover, 'password')}`,
        '--auth=scram-sha-256',
        '--encoding=UTF8',
        '--locale-provider=builtin',
        '--builtin-locale=C.UTF-8',
      ];
      const [code] = (await once(
        this.launcher.start('initdb', staging, args, ['ignore', this.log, this.log]),
        'exit',
      )) as [number];
      if (code !== 0) throw this.failure('be set up');
    } finally {
      fs.rmSync(handover, { recursive: true });
    }
    fs.renameSync(staging, this.paths.data);
  }

  private failure(action: string): Error {
    const lastLines = fs.readFileSync(this.paths.log, 'utf8').trim().split('\n').slice(-3).join('\n');
    return new Error(`it could not ${action}. ${this.paths.log} ends with:\n${lastLines}`);
  }
}

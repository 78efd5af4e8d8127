import { execFileSync, spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { findPrograms, type Owner, type Program, type Programs } from './programs.js';

const NOBODY: Owner = { uid: 65534, gid: 65534 };

/** PostgreSQL refuses to run as root, so root runs it as whoever owns the data, or else as a system user. */
function unprivilegedOwner(folders: readonly string[]): Owner {
  for (const folder of folders) {
    const status = statSync(folder, { throwIfNoEntry: false });
    if (status && status.uid !== 0) return { uid: status.uid, gid: status.gid };
  }
  try {
    const id = (flag: string): number =>
      Number(execFileSync('id', [flag, 'postgres'], { stdio: ['ignore', 'pipe', 'ignore'] }));
    return { uid: id('-u'), gid: id('-g') };
  } catch {
    return NOBODY;
  }
}

/** Starts PostgreSQL's programs on a data folder, as root or as anyone else. */
export class Launcher {
  private constructor(
    private readonly programs: Programs,
    readonly owner: Owner | undefined,
  ) {}

  static async forData(data: string): Promise<Launcher> {
    const owner = process.getuid?.() === 0 ? unprivilegedOwner([data, dirname(data)]) : undefined;
    return new Launcher(await findPrograms(owner), owner);
  }

  handOver(folder: string): void {
    if (this.owner && statSync(folder).uid !== this.owner.uid) {
      execFileSync('chown', ['-R', `${this.owner.uid}:${this.owner.gid}`, folder]);
    }
  }

  start(program: Program, data: string, args: readonly string[], stdio: StdioOptions): ChildProcess {
    // The owner may be unable to pass through the folders above the data. It starts inside, and names the place it is in.
    const path = this.owner && process.platform === 'linux' ? '/proc/self/cwd' : data;
    const env = { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: 'C', TZ: 'UTC' };
    return spawn(this.programs[program], ['-D', path, ...args], {
      ...this.owner,
      cwd: data,
      env,
      stdio,
      windowsHide: true,
    });
  }
}

// Starts the real servers that the whole suite shares: containers where Docker answers, and local ones otherwise.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram, startRedis } from '../../soak/servers.js';
import { Database } from '../../src/db/database.js';
import { leaseEmbeddedServer } from '../../src/db/embedded/lease.js';
import { migrate } from '../../src/db/migrate.js';
import { findPgBouncer } from '../db/support/pgbouncer.js';

// The shell takes half the processor time of a whole browser.
const BROWSERS = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome'];

async function hasDocker() {
  const isConfigured =
    process.env.DOCKER_HOST || ['/var/run/docker.sock', join(homedir(), '.docker/run/docker.sock')].some(existsSync);
  if (!isConfigured) return false;
  const { getContainerRuntimeClient } = await import('testcontainers');
  return getContainerRuntimeClient().then(Boolean, () => false);
}

async function startContainers() {
  const { GenericContainer, Wait } = await import('testcontainers');
  const password = crypto.randomUUID();
  const postgres = await new GenericContainer('postgres:15')
    .withEnvironment({ POSTGRES_PASSWORD: password })
    .withExposedPorts(5432)
    .withWaitStrategy(Wait.forLogMessage(/ready to accept connections/, 2))
    .start();
  const redis = await new GenericContainer('redis:7').withExposedPorts(6379).start();
  return {
    postgresUrl: `postgres://postgres:${password}@${postgres.getHost()}:${postgres.getMappedPort(5432)}/postgres`,
    redisUrl: `redis://${redis.getHost()}:${redis.getMappedPort(6379)}`,
    stop: () => Promise.all([postgres.stop(), redis.stop()]),
  };
}

async function startLocal(folder) {
  const lease = await leaseEmbeddedServer(join(folder, 'server'));
  const redis = findProgram('redis-server') ? await startRedis() : undefined;
  return { postgresUrl: lease.url, redisUrl: redis?.url, stop: () => Promise.all([lease.release(), redis?.stop()]) };
}

export default async function setUp({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'outfall-test-'));
  const { postgresUrl, redisUrl, stop } = (await hasDocker()) ? await startContainers() : await startLocal(scratch);

  const admin = new Database(postgresUrl);
  await admin.connect((session) => session.run('create database migrated'));
  // No test of this shared server pulls its plug, so it need not wait for the disk. Nor does any database live long.
  for (const setting of ['fsync', 'synchronous_commit', 'full_page_writes', 'autovacuum'])
    await admin.connect((session) => session.run(`alter system set ${setting} = off`));
  await admin.connect((session) => session.run('select pg_reload_conf()'));
  const template = new Database(postgresUrl.replace(/\/postgres$/, '/migrated'));
  await migrate(template);
  await Promise.all([template.close(), admin.close()]);

  const chromium = BROWSERS.map(findProgram).find(Boolean);
  const skipped = [
    !redisUrl && 'the pipeline on Redis (needs redis-server or Docker)',
    !findProgram('redis-server') && 'the Redis faults and refusals (needs redis-server)',
    !findPgBouncer() && 'the pooler (needs pgbouncer)',
    !findProgram('openssl') && 'TLS (needs openssl)',
    !chromium && 'the browser tests (needs chromium)',
    !findProgram('pdftotext') && 'the text of printed bills (needs pdftotext)',
  ].filter(Boolean);
  provide('servers', { postgresUrl, redisUrl, chromium, scratch });

  return async () => {
    await stop();
    rmSync(scratch, { recursive: true, force: true });
    console.log(skipped.length > 0 ? `Skipped: ${skipped.join('; ')}.` : 'No suite was skipped.');
    if (skipped.length > 0 && process.env.OUTFALL_TEST_ALL) process.exitCode = 1;
  };
}

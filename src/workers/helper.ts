import { becomeHelper } from '../db/helper-process.js';

/** A process that a run or a worker starts for each further core. */
import { once } from 'node:events';
import { messageOf } from '../core/errors.js';
import { Database } from '../db/database.js';
import { environmentFrom } from '../db/open.js';
import { currentTariff } from '../db/tariffs.js';
import { Crew } from './crew.js';
import { createLog } from './log.js';

becomeHelper();
const stopped = once(process, 'SIGTERM');
const log = createLog('warn');
const { databaseUrl = '', redisUrl } = environmentFrom(process.env);
try {
  const database = new Database(databaseUrl);
  // Its first batch would otherwise wait for this.
  await database.connect(currentTariff);
  const crew = await Crew.assemble({ database, actor: 'worker', now: () => new Date() }, redisUrl, log);
  crew.start();
  await stopped;
  await crew.stop();
} catch (error) {
  log.warn({ error: messageOf(error) }, 'helper stopped');
}
process.exit();

import { pino, destination, levels, type Logger } from 'pino';

export type { Logger };

/** JSON lines on standard error. Log an error's message, never the object: a driver's error may hold its credentials. */
export function createLog(defaultLevel: string): Logger {
  const wanted = process.env.LOG_LEVEL ?? '';
  return pino(
    { level: wanted in levels.values || wanted === 'silent' ? wanted : defaultLevel },
    destination({ fd: 2, sync: true }),
  );
}

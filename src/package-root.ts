import { fileURLToPath } from 'node:url';

/** A path to something that ships with the package, such as `tariffs`. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../${relative}`, import.meta.url));
}

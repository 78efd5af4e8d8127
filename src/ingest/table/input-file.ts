import { isAscii, isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';
import { OutfallError } from '../../core/errors.js';
import { printable } from '../../core/words.js';
import { couldBeWindows1252, iconv, unreadable, wideEncoding } from '../text-file.js';
import { otherBinaryFormat } from './other-formats.js';
import { FileError, LIMITS } from './source.js';

const CHUNK_BYTES = 128 * 1024;
const TOO_LARGE = 'the file is over 2 GB, the limit. Split it into several.';

/** Where the last whole UTF-8 character of `bytes` is sure to end. */
function utf8Boundary(bytes: Buffer): number {
  let end = bytes.length;
  while (end > 0 && end > bytes.length - 4 && (bytes[end - 1] ?? 0) >= 0x80) if ((bytes[--end] ?? 0) >= 0xc0) break;
  return end;
}

/** Carriage returns at the very end do not count, since a line feed may yet follow them. */
function afterLastLine(text: string): number {
  const afterFeed = text.lastIndexOf('\n') + 1;
  return (
    afterFeed +
    text
      .slice(afterFeed)
      .replace(/\r{1,2}$/, '')
      .lastIndexOf('\r') +
    1
  );
}

/** A file on disk, gzipped or not, whose kind and encoding have been worked out. */
export class InputFile {
  head: Buffer = Buffer.alloc(0);
  sha256 = '';
  encoding = 'utf8';
  isGzip = false;
  /** Known once the text has been read to its end. */
  lacksLastLineEnd = false;

  /** `name` is what messages call the file. */
  private constructor(
    readonly path: string,
    readonly name: string,
    private readonly content?: Buffer,
  ) {}

  /** For rows that were typed, and are in no file. */
  static async ofText(name: string, text: string): Promise<InputFile> {
    const file = new InputFile('', printable(name), Buffer.from(text));
    await file.inspect('utf8');
    return file;
  }

  static async open(path: string, name: string, encoding?: string): Promise<InputFile> {
    const file = new InputFile(path, printable(name));
    if (encoding && !iconv().encodingExists(encoding)) {
      throw new OutfallError(
        `"${String(encoding)}" is not an encoding. Use a name such as utf-8, utf-16le or windows-1250.`,
      );
    }
    try {
      const status = await stat(path);
      if (status.size > LIMITS.fileBytes) throw new FileError(name, undefined, TOO_LARGE);
      if (!status.isFile() && !status.isDirectory())
        throw new FileError(name, undefined, 'this is not a file. Save the rows to one.');
      await file.inspect(encoding);
    } catch (error) {
      if (error instanceof OutfallError) throw error;
      if (!file.isGzip) throw unreadable(file.name, error);
      throw new FileError(name, undefined, 'this gzip file is cut short or damaged. Download it again.');
    }
    return file;
  }

  get isZip(): boolean {
    return this.head.toString('hex', 0, 4) === '504b0304';
  }

  /** The text in pieces that each end with a line feed, whatever line endings the file has. */
  async *text(): AsyncGenerator<string> {
    const decoder = this.encoding === 'utf8' ? new StringDecoder('utf8') : iconv().getDecoder(this.encoding);
    const tidy = (text: string): string => (text.includes('\r') ? text.replace(/\r{1,2}\n|\r/g, '\n') : text);
    let rest = '';
    for await (const bytes of this.bytes()) {
      const text = rest + decoder.write(bytes);
      const end = afterLastLine(text);
      rest = text.slice(end);
      if (rest.length > LIMITS.rowCharacters) {
        throw new FileError(
          this.name,
          undefined,
          'a line is over 100,000 characters, the limit. Check that this is a table of rows.',
        );
      }
      if (end > 0) yield tidy(text.slice(0, end));
    }
    rest = (rest + (decoder.end() ?? '')).replaceAll('\x1A', '');
    this.lacksLastLineEnd = /[^\r]$/.test(rest);
    if (rest) yield tidy(`${rest}\n`);
  }

  private async *bytes(): AsyncGenerator<Buffer> {
    const raw = this.content
      ? Readable.from([this.content])
      : createReadStream(this.path, { highWaterMark: CHUNK_BYTES });
    let size = 0;
    for await (const chunk of this.isGzip
      ? pipeline(raw, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined)
      : raw) {
      size += (chunk as Buffer).length;
      if (size > LIMITS.fileBytes) throw new FileError(this.name, undefined, TOO_LARGE);
      yield chunk as Buffer;
    }
  }

  /** One pass over the bytes, because the first accented name may be on the last line. */
  private async inspect(declared: string | undefined): Promise<void> {
    const hash = createHash('sha256');
    let isValidUtf8 = true;
    let isWestern = true;
    let unfinished: Buffer = Buffer.alloc(0);
    for await (const chunk of this.bytes()) {
      if (this.head.length === 0) {
        if (!this.isGzip && chunk.toString('hex', 0, 2) === '1f8b') {
          this.isGzip = true;
          return this.inspect(declared);
        }
        this.head = chunk;
        this.refuseBinary();
      }
      hash.update(chunk);
      isWestern &&= isAscii(chunk) || couldBeWindows1252(chunk);
      const bytes = Buffer.concat([unfinished, chunk]);
      unfinished = bytes.subarray(utf8Boundary(bytes));
      isValidUtf8 &&= isUtf8(bytes.subarray(0, bytes.length - unfinished.length));
    }
    this.sha256 = hash.digest('hex');
    this.encoding =
      declared ?? wideEncoding(this.head) ?? (isValidUtf8 && isUtf8(unfinished) ? 'utf8' : 'windows-1252');
    if (
      !declared &&
      !this.isZip &&
      this.encoding === 'windows-1252' &&
      (!isWestern || this.head.toString('hex', 0, 3) === 'efbbbf')
    ) {
      throw new FileError(
        this.name,
        undefined,
        'the file is neither UTF-8 nor Windows-1252 throughout. Save it as UTF-8, or give --encoding.',
      );
    }
  }

  private refuseBinary(): void {
    if (this.isZip && this.isGzip)
      throw new FileError(this.name, undefined, 'this is a gzipped workbook or archive. Unpack it first.');
    const other = this.isZip ? undefined : otherBinaryFormat(this.head, Boolean(wideEncoding(this.head)));
    if (other) throw new FileError(this.name, undefined, other);
  }
}

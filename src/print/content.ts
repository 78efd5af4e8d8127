import { deflateSync } from 'node:zlib';

/** A page's drawing operators, written straight to bytes. Joining them as strings took most of a bill's time. */

/** A page is small, and zlib's usual settings would spend most of their time setting up. */
const PACKING = { level: 1, windowBits: 13, memLevel: 6, chunkSize: 4000 };
const SPACE = 32;
const MINUS = 45;
const POINT = 46;
const DIGIT_ZERO = 48;
const LONGEST_NUMBER = 24;

export class Content {
  private bytes = Buffer.allocUnsafe(8000);
  private length = 0;

  /** One byte for each character. */
  text(text: string): this {
    const bytes = this.roomFor(text.length);
    let { length } = this;
    for (let at = 0; at < text.length; at++) bytes[length++] = text.charCodeAt(at);
    this.length = length;
    return this;
  }

  /** To a hundredth of a point. */
  number(value: number): this {
    const bytes = this.roomFor(LONGEST_NUMBER);
    const hundredths = Math.round(100 * Math.abs(value));
    if (value < 0) bytes[this.length++] = MINUS;
    let place = 100;
    while (10 * place <= hundredths) place *= 10;
    for (let rest = hundredths; place >= 100 || rest > 0; rest %= place, place /= 10) {
      if (place === 10) bytes[this.length++] = POINT;
      bytes[this.length++] = DIGIT_ZERO + Math.floor(rest / place);
    }
    bytes[this.length++] = SPACE;
    return this;
  }

  compressed(): Uint8Array {
    return deflateSync(this.bytes.subarray(0, this.length), PACKING);
  }

  private roomFor(more: number): Buffer {
    if (this.length + more > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + more));
    return this.bytes;
  }
}

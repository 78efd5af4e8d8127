import { RowEncoder } from '../db/row-encoder.js';
import type { Session } from '../db/session.js';
import type { Line } from '../engine/rate.js';
import { columnsToWrite } from './sealed-columns.js';

/** One bill's lines in COPY's text format, without their keys or the last line feed. */
interface Encoded {
  readonly text: string;
  readonly hasFundColumn: boolean;
}

// Bills for the same use share their lines, so each set is encoded once.
const ENCODED = new WeakMap<readonly Line[], Encoded>();

export interface LineRows {
  readonly columns: readonly string[];
  readonly encoder: RowEncoder;
  /** The rows of the bill at this place, each starting with `keys`. */
  readonly rowsOf: (at: number, keys: string) => string;
}

export async function lineRowsOf(session: Session, linesOfBills: readonly (readonly Line[])[]): Promise<LineRows> {
  const hasFundColumn = linesOfBills.some((lines) => ENCODED.get(lines)?.hasFundColumn ?? lines.some((it) => it.fund));
  const columns = columnsToWrite('bill_lines', () => hasFundColumn);
  const encoder = await RowEncoder.of(
    session,
    'bill_lines',
    columns.filter((column) => column !== 'line_no'),
  );
  const textOf = (lines: readonly Line[]): string => {
    const known = ENCODED.get(lines);
    if (known?.hasFundColumn === hasFundColumn) return known.text;
    const text = lines.map((line, index) => `${index + 1}\t${encoder.encode(line, index)}`).join('\n');
    if (encoder.isStoredForm) ENCODED.set(lines, { text, hasFundColumn });
    return text;
  };
  const rowsOf = (at: number, keys: string): string => {
    const text = textOf(linesOfBills[at] ?? []);
    return text && `${keys}${text.replaceAll('\n', `\n${keys}`)}\n`;
  };
  return { columns, encoder, rowsOf };
}

import type { BillFilter } from '../../audit/history.js';
import { Session } from '../../db/session.js';
import { spread, type BatchWork } from '../../db/spread.js';
import { NotFound, type Utility } from '../../office/context.js';
import { Binder } from '../binder.js';
import { billsToPrint, documentsFor, type Addressed } from '../documents.js';
import { Page } from '../page.js';
import type { Typefaces } from '../typeface.js';
import { drawBill } from './bill.js';

/** Bills are drawn on every core, and bound in one. */

/** A page's content or, if it has an uncommon character, the bill, which whoever binds it must draw. */
type Drawn = Uint8Array | Addressed;

let spareFaces: Typefaces | undefined;

async function draw(
  session: Session,
  utility: Utility,
  bills: readonly Addressed[],
  faces: Typefaces,
): Promise<Drawn[]> {
  const documents = await documentsFor(session, utility, bills);
  return Array.from(documents, (document, at) => {
    const page = new Page(faces);
    drawBill(page, document, utility);
    return page.isCommon || faces !== spareFaces ? page.content() : (bills[at] as Addressed);
  });
}

export const PRINTING: BatchWork<Utility, readonly Addressed[], Drawn[]> = {
  name: 'print',
  batchesPerProcess: 3,
  perform: (session, utility, bills) => draw(session, utility, bills, (spareFaces ??= new Binder('').faces)),
};

async function bind(session: Session, utility: Utility, pages: readonly Drawn[], binder: Binder): Promise<void> {
  const undrawn = pages.filter((it): it is Addressed => !ArrayBuffer.isView(it));
  const drawn = await draw(session, utility, undrawn, binder.faces);
  for (const page of pages) binder.add(ArrayBuffer.isView(page) ? page : (drawn.shift() as Uint8Array));
}

/** The bytes of one PDF after another, each of up to so many pages. The parts are numbered from 1. */
export async function* billsInParts(
  session: Session,
  utility: Utility,
  filter: BillFilter,
  mostPages: number,
): AsyncGenerator<{ part: number; bytes: Buffer }> {
  const newBinder = (): Binder => new Binder(`Bills from ${utility.name}`, Boolean(utility.settings.scan_line));
  let part = 1;
  let binder = newBinder();
  for await (const pages of spread(session, PRINTING, utility, billsToPrint(session, filter))) {
    while (pages.length > 0) {
      if (binder.pages === mostPages) {
        for await (const bytes of binder.ending()) yield { part, bytes };
        part = part + 1;
        binder = newBinder();
      }
      await bind(session, utility, pages.splice(0, mostPages - binder.pages), binder);
      for (const bytes of binder.written()) yield { part, bytes };
    }
  }
  if (binder.pages === 0) throw new NotFound('No posted bill matches, so there is nothing to print.');
  for await (const bytes of binder.ending()) yield { part, bytes };
}

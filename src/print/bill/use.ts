import type { MonthlyUse } from '../../billing/accounts.js';
import { Exact } from '../../core/exact.js';
import { monthName, shortMonth, usDate, withCommas } from '../../core/words.js';
import type { BillDocument } from '../documents.js';
import type { MeterRow } from '../meter-rows.js';
import { ACCENT, LEFT, MUTED, Page, RIGHT, RULE } from '../page.js';

/** The water of a bill: its readings, how it compares, and its chart. */

const READS_TOP = 272;
const MOST_READS = 4;
const ROW_HEIGHT = 11;
const CHART = { x: 324, height: 40, months: 13 };

const COLUMNS: readonly [title: string, width: number, cell: (row: MeterRow) => string][] = [
  ['Meter', 84, (row) => row.meter],
  ['From', 58, (row) => usDate(row.from)],
  ['To', 58, (row) => usDate(row.to)],
  ['Days', 30, (row) => String(row.days)],
  ['Previous', 62, (row) => withCommas(row.previous ?? '')],
  ['Current', 62, (row) => withCommas(row.current ?? '')],
  ['Multiplier', 52, (row) => withCommas(row.multiplier ?? '')],
  ['Use', 98, (row) => `${row.use}${row.isEstimated ? ' (est.)' : ''}`],
];
const FIRST_FIGURE = 3;

/** Returns where it ends. */
function drawReads(page: Page, { meters, bill }: BillDocument): number {
  page.heading('Meter reads', LEFT, READS_TOP, RIGHT - LEFT);
  if (meters.length === 0) {
    page.text(`No read was needed for ${usDate(bill.from)} to ${usDate(bill.to)}.`, LEFT, READS_TOP + 18, 300, {
      color: MUTED,
    });
    return READS_TOP + 18 + ROW_HEIGHT;
  }
  const shown = meters.length > MOST_READS ? meters.slice(0, MOST_READS - 1) : meters;
  let x = LEFT;
  for (const [index, [title, width, cell]] of COLUMNS.entries()) {
    const texts = shown.map(cell);
    const align = index < FIRST_FIGURE ? 'left' : 'right';
    if (texts.some(Boolean)) page.text(title, x, READS_TOP + 17, width, { size: 7, color: MUTED, align });
    for (const [at, text] of texts.entries())
      page.text(text, x, READS_TOP + 27 + ROW_HEIGHT * at, width, { size: 8, align });
    x += width;
  }
  if (shown.length < meters.length)
    page.text(
      `And ${meters.length - shown.length} more; ask us for the full explanation.`,
      LEFT,
      READS_TOP + 27 + ROW_HEIGHT * shown.length,
      300,
      { size: 8 },
    );
  return READS_TOP + 27 + ROW_HEIGHT * Math.min(meters.length, MOST_READS);
}

function dailyGallons(month: MonthlyUse | undefined): string {
  if (!month?.gallons || month.days === 0) return 'No read';
  return withCommas(Exact.of(month.gallons).dividedBy(Exact.of(month.days)).round(0).toString());
}

function drawDailyUse(page: Page, { use }: BillDocument, top: number): void {
  const width = 240;
  page.heading('Gallons a day', LEFT, top, width);
  const before = use.slice(0, -1).findLast((month) => month.gallons);
  const months = [
    ['This bill', use.at(-1)],
    [before && before !== use.at(-2) ? monthName(before.period) : 'Last month', before],
    ['A year ago', use[0]],
  ] as const;
  for (const [at, [label, month]] of months.entries())
    page.pair(label, dailyGallons(month), LEFT, top + 19 + 13 * at, width, { bold: at === 0 });
}

/** The figures here only size the bars. */
function drawChart(page: Page, { use }: BillDocument, top: number): void {
  const { x, height, months } = CHART;
  page.heading(`Gallons over ${months} months`, x, top, RIGHT - x);
  const base = top + 25 + height;
  const most = Math.max(1, ...use.map((month) => Number(month.gallons ?? 0)));
  const step = (RIGHT - x) / months;
  for (const [index, { period, gallons = '0' }] of use.entries()) {
    const bar = (height * Number(gallons)) / most;
    const left = x + step * index;
    const isCurrent = index === use.length - 1;
    page.box(left + 2, base - bar, step - 4, bar, isCurrent ? ACCENT : RULE);
    page.text(shortMonth(period), left, base + 3, step, { size: 6, align: 'center', color: MUTED });
    const isLabelled =
      isCurrent || (index < use.length - 2 && index === use.findIndex((month) => Number(month.gallons) === most));
    if (isLabelled)
      page.text(withCommas(Math.round(Number(gallons))), left - (isCurrent ? 30 : 15), base - bar - 9, step + 30, {
        size: 6.5,
        align: isCurrent ? 'right' : 'center',
      });
  }
}

/** Returns where it ends. */
export function drawUse(page: Page, document: BillDocument): number {
  const top = drawReads(page, document) + 8;
  if (!document.use.some((month) => month.gallons)) return top;
  drawDailyUse(page, document, top);
  drawChart(page, document, top);
  return top + CHART.height + 40;
}

/** Calendar dates (`2024-03-15`) and periods (`2024-03`) are text, so no time zone can move them. */

const DAY_MS = 86_400_000;
const ZERO_CODE = 48;

function pad(value: number, width: number): string {
  return String(value).padStart(width, '0');
}

function daysInMonth(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

function exists(year: number, month: number, day: number): boolean {
  return year >= 1900 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

export function dateOf(year: number, month: number, day: number): string | undefined {
  return exists(year, month, day) ? `${year}-${pad(month, 2)}-${pad(day, 2)}` : undefined;
}

export function isDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && exists(yearOf(text), monthOf(text), dayOf(text));
}

export function isPeriod(text: string): boolean {
  return isDate(`${text}-01`);
}

function twoDigits(text: string, at: number): number {
  return 10 * (text.charCodeAt(at) - ZERO_CODE) + text.charCodeAt(at + 1) - ZERO_CODE;
}

export function yearOf(dateOrPeriod: string): number {
  return 100 * twoDigits(dateOrPeriod, 0) + twoDigits(dateOrPeriod, 2);
}

export function monthOf(dateOrPeriod: string): number {
  return twoDigits(dateOrPeriod, 5);
}

export function dayOf(date: string): number {
  return twoDigits(date, 8);
}

export function periodOf(date: string): string {
  return date.slice(0, 7);
}

function monthNumber(dateOrPeriod: string): number {
  return yearOf(dateOrPeriod) * 12 + monthOf(dateOrPeriod) - 1;
}

const numbersByDate = new Map<string, number>();

/** Days since 1970. A run counts days dozens of times for each account, among the same few dates. */
function dayNumber(date: string): number {
  let found = numbersByDate.get(date);
  if (found === undefined)
    numbersByDate.set(date, (found = Date.UTC(yearOf(date), monthOf(date) - 1, dayOf(date)) / DAY_MS));
  return found;
}

export function daysBetween(from: string, to: string): number {
  return dayNumber(to) - dayNumber(from);
}

const datesByNumber = new Map<number, string>();

export function dateOfDayNumber(day: number): string {
  let found = datesByNumber.get(day);
  if (!found) datesByNumber.set(day, (found = new Date(day * DAY_MS).toISOString().slice(0, 10)));
  return found;
}

export function addDays(date: string, days: number): string {
  return dateOfDayNumber(dayNumber(date) + days);
}

/** Of a span that ends on this date. */
export function lastDayBefore(end: string): string {
  return addDays(end, -1);
}

export function monthsBetween(from: string, to: string): number {
  return monthNumber(to) - monthNumber(from);
}

const periodsByNumber = new Map<number, string>();

function periodOfMonthNumber(months: number): string {
  let found = periodsByNumber.get(months);
  if (!found) periodsByNumber.set(months, (found = `${pad(Math.floor(months / 12), 4)}-${pad((months % 12) + 1, 2)}`));
  return found;
}

export function periodOfMonth(year: number, month: number): string {
  return periodOfMonthNumber(year * 12 + month - 1);
}

export function addPeriods(period: string, count: number): string {
  return periodOfMonthNumber(monthNumber(period) + count);
}

/** The given day of a period, or its last day if it has fewer. */
export function dayInPeriod(period: string, day: number): string {
  return `${period}-${pad(Math.min(day, daysInMonth(yearOf(period), monthOf(period))), 2)}`;
}

export function addMonths(date: string, count: number): string {
  return dayInPeriod(addPeriods(periodOf(date), count), dayOf(date));
}

export function periodStart(period: string): string {
  return `${period}-01`;
}

/** Exclusive: the first day of the next period. */
export function periodEnd(period: string): string {
  return periodStart(addPeriods(period, 1));
}

/** Both ends included. */
export function periodsFrom(first: string, last: string): string[] {
  const periods: string[] = [];
  for (let months = 0; months <= monthsBetween(first, last); months++) periods.push(addPeriods(first, months));
  return periods;
}

export function earlier(a: string, b: string): string {
  return a < b ? a : b;
}

export function later(a: string, b: string): string {
  return a > b ? a : b;
}

export function isMonthEnd(date: string): boolean {
  return dayOf(date) === daysInMonth(yearOf(date), monthOf(date));
}

/** Sorts after every date and period. Not for arithmetic. */
export const NEVER = '9999-99';

/** Days from `from` up to, but not including, `to`. */
export interface Span {
  readonly from: string;
  readonly to: string;
}

export function shareDays(a: Span, b: Span): boolean {
  return a.from < b.to && b.from < a.to;
}

export function daysShared(a: Span, b: Span): number {
  return shareDays(a, b) ? daysBetween(later(a.from, b.from), earlier(a.to, b.to)) : 0;
}

/** What is left of `span` once the `covers` are taken out of it, in order. */
export function uncovered(span: Span, covers: readonly Span[]): Span[] {
  const left: Span[] = [];
  let from = span.from;
  for (const cover of covers.filter((it) => shareDays(it, span)).sort((a, b) => (a.from < b.from ? -1 : 1))) {
    if (cover.from > from) left.push({ from, to: cover.from });
    from = later(from, cover.to);
  }
  return from < span.to ? [...left, { from, to: span.to }] : left;
}

/** Periods from `first` to `last`, both included. */
export interface Periods {
  readonly first: string;
  readonly last: string;
}

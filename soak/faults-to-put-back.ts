/** Faults that the first release had, each as changes to the built code. */

export interface Edit {
  /** Under dist/. */
  readonly file: string;
  /** It must be there exactly once. */
  readonly find: string;
  readonly put: string;
}

export interface Fault {
  readonly name: string;
  readonly edits: readonly Edit[];
}

export const FAULTS: readonly Fault[] = [
  {
    name: 'history is counted by period labels',
    edits: [
      {
        file: 'calendar/history.js',
        find: 'return within.length > 0 &&',
        put: 'return new Set(within.map((part) => part.period)).size >= months &&',
      },
    ],
  },
  {
    name: 'a new meter that is declared blocks earlier bills',
    edits: [
      {
        file: 'calendar/meters-due.js',
        find: 'return hasBeenRead && removed > since;',
        put: 'return removed > since;',
      },
    ],
  },
  {
    name: 'a reversal does not free its fees',
    edits: [
      {
        file: 'billing/corrections/rebill-post.js',
        find: "posting.filter((row) => row.action === 'reverse')",
        put: '[]',
      },
      // Without this, the fee would come back on a bill of its own.
      {
        file: 'billing/assess/extras.js',
        find: 'charge.placedIn === period ||',
        put: '(charge.placedIn === period && bill.hasService) ||',
      },
    ],
  },
  {
    name: "two tenants are billed for one meter's water",
    edits: [
      {
        file: 'calendar/claims.js',
        find: 'return isLabel ? [] : rivals;',
        put: 'return [];',
      },
    ],
  },
  {
    name: 'a held month drops off the list at a later run',
    edits: [
      {
        file: 'billing/runs/decide.js',
        find: 'listingOf(facts, period, verdict,',
        put: 'listingOf(facts, period, { ...verdict, open: period < rules.period ? [] : verdict.open },',
      },
    ],
  },
  {
    name: 'a skipped month is not listed',
    edits: [
      {
        file: 'billing/runs/reached.js',
        find: 'period < sweptFrom || period > sweptTo',
        put: 'false',
      },
    ],
  },
  {
    name: 'a long cycle is priced as one',
    edits: [
      {
        file: 'calendar/read-cycles.js',
        find: 'rules.tariff.splitsLongCycle(schedule, days)',
        put: 'false',
      },
    ],
  },
  {
    name: 'estimates are made good in gallons, on the catch-up cycle',
    edits: [
      {
        file: 'calendar/true-up.js',
        find: 'const gallons = gallonsUpTo(actual, read.to_date).minus(gallonsUpTo(actual, from));',
        put: `const estimated = Exact.sum(estimates.map((it) => it.gallons));
      const gallons = read === actual ? Exact.max(Exact.ZERO, Exact.of(actual.gallons).minus(estimated)) : Exact.of(read.gallons);`,
      },
    ],
  },
  {
    name: 'a check reading or a swap makes an extra cycle',
    edits: [
      {
        file: 'calendar/cut.js',
        find: 'while (end + 1 < pieces.length && joins(',
        put: 'while (false && joins(',
      },
    ],
  },
];

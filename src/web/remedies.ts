import type { OpenException } from '../billing/checks/exceptions.js';
import type { CheckCode } from '../billing/checks/findings.js';
import { own } from '../core/collections.js';
import type { Offer } from './lists/list.js';

/** The buttons that go with each kind of exception. */

type Remedy = (exception: OpenException) => Offer;

const typeRead: Remedy = ({ account }) => ['read', { account }];
const estimate: Remedy = ({ account, period }) => ['estimate', { account, period }, 'Estimate'];
const seeReads: Remedy = ({ account }) => ['records', { account, kind: 'read' }, 'See the reads'];
const seeReadings: Remedy = ({ account }) => ['records', { account, kind: 'reading' }, 'See the readings'];
const seeTerms: Remedy = ({ account }) => ['records', { account, kind: 'term' }, 'See its schedules'];
const mendEnd: Remedy = ({ account }) => ['account end', { account }, 'Mend its end'];
const schedule: Remedy = ({ account }) => ['account schedule', { account }];
const rebill: Remedy = ({ account, period }) => ['rebill', { account, from: period }];
const meters: Remedy = () => ['import', { kind: 'meters' }, 'Upload meters'];
const tariff: Remedy = () => ['tariff add'];
const runPeriod: Remedy = ({ period }) => ['run', { period }, 'Go to its month'];
const waive: Remedy = ({ exception }) => ['resolve', { exceptions: exception, waive: 'yes' }, 'Waive'];

const REMEDIES: Readonly<Record<CheckCode, readonly Remedy[]>> = {
  'missing-read': [typeRead, estimate],
  overlap: [seeReads],
  'shared-meter': [mendEnd, seeReads],
  'already-billed': [rebill],
  'bad-register': [typeRead, seeReadings, meters],
  'register-break': [seeReadings, waive],
  'meter-role': [meters],
  'missing-input': [schedule, () => ['import', { kind: 'samples' }, 'Upload samples']],
  'bad-input': [schedule],
  'no-tariff': [tariff, schedule],
  'not-allowed': [schedule, ({ account }) => ['records', { account, kind: 'charge' }, 'See its fees']],
  'tariff-fault': [tariff],
  'back-billing-limit': [waive, () => ['settings', { only: 'back_billing_months' }, 'Change the limit']],
  unbilled: [runPeriod, waive],
  'no-service': [schedule, seeReads],
  'history-label': [seeReads, waive],
  'open-agreement': [({ account }) => ['agreement list', { account }, 'Pay it off']],
  'high-use': [typeRead],
  'low-use': [typeRead],
  'zero-use': [typeRead, ({ account }) => ['swap-meter', { account }]],
  'mass-shift': [() => ['imports', {}, 'Undo the import']],
  'meter-size': [seeTerms, schedule],
  'uncharged-advance': [runPeriod],
  'outdated-waiver': [({ account }) => ['adjust', { account }]],
  gap: [seeReads],
  'short-cycle': [seeReads],
  'long-cycle': [typeRead],
  'swap-step': [meters],
  'over-deduction': [seeReads, meters],
  'estimate-run': [typeRead],
  'stale-estimate': [typeRead, seeReads],
  'closed-account': [mendEnd, waive],
  'before-service': [seeTerms, waive],
};

export function remediesFor(exception: OpenException): Offer[] {
  const accept: Offer[] =
    exception.severity === 'warning' ? [['resolve', { exceptions: exception.exception }, 'Accept it']] : [];
  return [...(own(REMEDIES, exception.code) ?? []).map((remedy) => remedy(exception)), ...accept];
}

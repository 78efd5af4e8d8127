import type { Refusal } from '../../core/errors.js';

/** Why an account is held. A block must be mended. A warning may also be accepted. */
export const CHECKS = {
  'missing-read': { severity: 'block', remedy: 'Import the read, or use "outfall estimate".' },
  overlap: { severity: 'block', remedy: 'Import the right read with --correct, or use "outfall void read".' },
  'shared-meter': {
    severity: 'block',
    remedy:
      "Correct the read or the service dates of whichever account is wrong. If that one's bill is marked, rebill it.",
  },
  'already-billed': { severity: 'block', remedy: 'Rebill the marked bills of the account, then run the period again.' },
  'bad-register': {
    severity: 'block',
    remedy: 'Import the right reading with --correct, or import the meter with its dials.',
  },
  'register-break': {
    severity: 'block',
    remedy:
      "Correct the account that has it wrong, or import the water between on the last tenant's account. Resolving this waives the difference.",
  },
  'meter-role': { severity: 'block', remedy: 'Give each meter its role with "outfall import meters".' },
  'missing-input': { severity: 'block', remedy: 'Import the missing figure, in the accounts or samples file.' },
  'bad-input': { severity: 'block', remedy: 'Import the right figure with --correct.' },
  'no-tariff': { severity: 'block', remedy: 'Add the version with "outfall tariff add", or correct the schedule.' },
  'not-allowed': { severity: 'block', remedy: 'Correct the account or the charge so that the tariff allows it.' },
  'tariff-fault': { severity: 'block', remedy: 'Mend the tariff, and load it with "outfall tariff add".' },
  'back-billing-limit': { severity: 'block', remedy: 'Leave it unbilled, or change back_billing_months.' },
  unbilled: { severity: 'block', remedy: 'Run the period, or a later one with --catch-up. Resolving this waives it.' },
  'no-service': { severity: 'block', remedy: "Import the account's row again, or void its reads." },
  'history-label': {
    severity: 'block',
    remedy: 'Import the read with its right period and --correct. If the old system billed it, resolve this.',
  },
  'open-agreement': { severity: 'block', remedy: 'Use "outfall agreement pay-off".' },
  'high-use': {
    severity: 'warning',
    remedy: 'Check the unit, the multiplier and for a leak. Correct it, or resolve it.',
  },
  'low-use': { severity: 'warning', remedy: 'Check the unit and the meter. Correct it, or resolve it.' },
  'zero-use': { severity: 'warning', remedy: 'Check for a stuck meter or a vacancy. Correct it, or resolve it.' },
  'mass-shift': {
    severity: 'warning',
    remedy:
      'Check the file\'s unit, multiplier and dates. Use "outfall undo-import", or resolve them all by this code.',
  },
  'meter-size': { severity: 'warning', remedy: "Correct the size in one service's row, or resolve it." },
  'uncharged-advance': {
    severity: 'warning',
    remedy: 'Bill that period first. If it was waived, resolve this, and adjust the balance by what is given back.',
  },
  'outdated-waiver': {
    severity: 'warning',
    remedy: 'Resolve it, and what is due is billed. Then waive that again, or adjust the balance by what was waived.',
  },
  gap: { severity: 'warning', remedy: 'Import the read for the missing days, or resolve it.' },
  'short-cycle': { severity: 'warning', remedy: 'Check the dates. Correct them, or resolve it.' },
  'long-cycle': {
    severity: 'warning',
    remedy: 'Import the missed reads with --correct, or resolve it to bill equal cycles.',
  },
  'swap-step': {
    severity: 'warning',
    remedy: "Check the new meter's multiplier and unit. Correct them, or resolve it.",
  },
  'over-deduction': {
    severity: 'warning',
    remedy: "Check both reads, and the meters' roles. Correct them, or resolve it.",
  },
  'estimate-run': { severity: 'warning', remedy: 'Get an actual read, or resolve it.' },
  'stale-estimate': {
    severity: 'warning',
    remedy: "Import the old meter's final read, or void the estimate. If both meters are in use, resolve it.",
  },
  'closed-account': {
    severity: 'warning',
    remedy: 'Move the read to the new occupant, resolve it to bill this account, or resolve it with --waive.',
  },
  'before-service': {
    severity: 'warning',
    remedy: "Correct the account's start or the read, resolve it to bill this account, or resolve it with --waive.",
  },
} as const;

export type CheckCode = keyof typeof CHECKS;

export interface Finding {
  readonly code: CheckCode;
  readonly message: string;
  /** It carries on a condition that someone accepted for this earlier period, and so holds nothing. */
  readonly acceptedFor?: string;
}

export function isBlock({ code }: Finding): boolean {
  return CHECKS[code].severity === 'block';
}

export function findingFrom({ code, message }: Refusal): Finding {
  return { code, message };
}

import { expect, test } from 'vitest';
import { parseTariff, quote } from '../../src/index.js';

const TARIFF = `name: town
title: A made-up town
proration: { shorter_than: 25, longer_than: 35 }
schedules:
  FLAT: { title: Unmetered, lines: [{ code: flat, label: Flat charge, price: 45, prorate: yes }] }
versions:
  - { version: 1, authority: Made up, cycles_starting_from: 2020-01-01, prices: { FLAT: {} } }
`;

test.each(['FLAT', 'flat'])('a short or long cycle is prorated when its schedule is written %s', (schedule) => {
  const tariff = parseTariff({ 'town.yaml': TARIFF });
  const totals = ['2024-04-11', '2024-05-11'].map((to) => quote(tariff, { schedule, from: '2024-04-01', to }).total);
  expect(totals).toEqual(['15.00', '60.00']);
});

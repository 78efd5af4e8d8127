# Made up. With 10,000 gallons delivered, a deduction of 4,000 costs $50, and one of 7,000 $35.
name: garden
title: Sewer less a garden meter
time_zone: America/Denver
inputs:
  gallons: { unit: gallons, source: use }
  garden: { unit: gallons, source: use, meters: [deduct], default: 0 }
schedules:
  R:
    title: Sewer
    service: sewer
    lines:
      - { code: base, label: Base, price: 20 }
      - { code: sewer, label: Sewer, quantity: 'above(gallons, garden)', unit: gallons, price: 5.00, per: 1000 }
versions:
  - { version: 1, authority: Made up, cycles_starting_from: 2020-01-01, prices: { R: {} } }

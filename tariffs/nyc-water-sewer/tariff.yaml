# yaml-language-server: $schema=../tariff.schema.json
format: 1
name: nyc-water-sewer
title: New York City metered water and sewer
time_zone: America/New_York

assumptions:
  - The prices of 2015 and 2019 and the daily minimum are inferred from real bills. The others are the Water Board's.
  - In a cycle that spans a change, each price counts for its share of the days, and the water line is rounded once.

proration: { rate_change: yes }

inputs:
  ccf: { label: Water used, unit: ccf, source: use }

values:
  daily_minimum: 0.49
  sewer_share: 159%

schedules:
  metered:
    title: Metered water and sewer
    service: water
    lines:
      - { code: water, label: Water, quantity: ccf, unit: ccf, price: water, minimum: days * daily_minimum }
      - { code: sewer, label: Sewer, quantity: line(water), unit: dollars, price: sewer_share }

versions:
  - version: 2012
    authority: Water Board rates from July 1, 2012
    cycles_starting_from: 2012-07-01
    prices: { metered: { water: 3.39 } }
  - version: 2013
    authority: Water Board rates from July 1, 2013
    cycles_starting_from: 2013-07-01
    prices: { metered: { water: 3.58 } }
  - version: 2014
    authority: Water Board rates from July 1, 2014
    cycles_starting_from: 2014-07-01
    prices: { metered: { water: 3.70 } }
  - version: 2015
    authority: Water Board rates from July 1, 2015
    cycles_starting_from: 2015-07-01
    prices: { metered: { water: 3.81 } }
  - version: 2018
    authority: Water Board rates from July 1, 2018
    cycles_starting_from: 2018-07-01
    prices: { metered: { water: 3.90 } }
  - version: 2019
    authority: Water Board rates from July 1, 2019
    cycles_starting_from: 2019-07-01
    unknown_from: 2021-07-01
    prices: { metered: { water: 3.99 } }

examples:
  - { schedule: metered, from: 2012-10-17, to: 2013-01-17, inputs: { ccf: 100 }, total: 878.01 }
  - schedule: metered
    note: Half the days at 3.70 and half at 3.81.
    from: 2015-06-16
    to: 2015-07-16
    inputs: { ccf: 100 }
    total: 972.55

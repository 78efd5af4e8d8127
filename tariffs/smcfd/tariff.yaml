# yaml-language-server: $schema=../tariff.schema.json
format: 1
name: smcfd
title: Superstition Mountains Community Facilities District No. 1
time_zone: America/Phoenix

assumptions:
  - The rates apply to cycles that end on or after 2014-07-01.
  - Annual gallons are those of the twelve periods before the billed one, less the approved excluded_gallons.
  - With fewer than twelve periods, the account's declared annual_gallons are used, or else the minimum is charged.
  - Each septage type ends where the next begins. A load of exactly 900 mg/L fits no type, and is refused.
  - The undeveloped-land discount is taken after the connection fee's minimum and maximum.
  - Delinquent interest is simple, counts actual days over 365, and is never charged on interest.

inputs:
  units: { label: Living units or spaces, type: integer, min: 1 }
  annual_gallons: { label: Water used in twelve months, unit: gallons, source: history, periods: 12 }
  excluded_gallons: { label: Approved exclusions for twelve months, unit: gallons, default: 0 }
  acres: { label: Area, unit: acres }

rules:
  flat:
    lines:
      - { code: service, label: Monthly service charge, price: minimum }
  by_flow:
    values:
      daily_flow:
        label: Daily average sewer flow
        unit: gallons
        formula: above(first(annual_gallons, 0), excluded_gallons) * multiplier / 360
    lines:
      - {
          code: service,
          label: Monthly service charge,
          quantity: daily_flow,
          unit: gallons a day,
          price: rate,
          minimum: minimum,
        }

schedules:
  single-family:
    { title: Single family, service: sewer, reference: sheet 2, rule: flat, values: { minimum: single_family_minimum } }
  multi-family:
    title: Multi-family
    service: sewer
    reference: sheet 2
    lines:
      - { code: service, label: Monthly service charge, quantity: units, unit: units, price: multi_family_minimum }
  rv-park:
    <<: &by_flow { service: sewer, reference: sheet 2, rule: by_flow }
    title: Recreational vehicle park
    values: { minimum: units * rv_park_minimum, multiplier: residential_multiplier }
  mobile-home-park:
    <<: *by_flow
    title: Mobile home park
    values: { minimum: units * mobile_home_park_minimum, multiplier: residential_multiplier }
  church-government:
    <<: *by_flow
    title: Church or government
    values: { minimum: church_government_minimum, multiplier: residential_multiplier }
  light-commercial:
    <<: *by_flow
    title: Light commercial
    values: { minimum: light_commercial_minimum, multiplier: commercial_multiplier }
  medium-commercial:
    <<: *by_flow
    title: Medium commercial
    values: { minimum: medium_commercial_minimum, multiplier: commercial_multiplier }
  heavy-commercial:
    <<: *by_flow
    title: Heavy commercial
    values: { minimum: heavy_commercial_minimum, multiplier: commercial_multiplier }
  industrial:
    <<: *by_flow
    title: Industrial
    values: { minimum: industrial_minimum, multiplier: commercial_multiplier }
  undeveloped-land:
    title: Undeveloped land
    service: sewer
    reference: sheet 1
    lines:
      - { code: land, label: Undeveloped land fee, quantity: round_up(acres), unit: acres, price: per_acre }
  fees-only:
    title: No monthly service, as for a septage hauler
    service: sewer

ledger:
  interest: { annual_percent: 20, days_per_year: 365, authority: 'Fiscal Year 2015 tariff, sheet 1' }
  returned_payment_fee: returned-item
  deposit: deposit
  dormancy: { fee: dormancy, months: 6, attempts: 2 }

agreements:
  on-site-residential: &on_site
    title: On-site improvement surcharge
    authority: Fiscal Year 2015 tariff, sheet 6
    max_amount: 1000
    excess: due
    bills: 240
    per_thousand: 8.68
    annual_percent: 8.5
  on-site-non-residential: { <<: *on_site, max_amount: 50000 }
  on-site-negotiated:
    title: On-site improvement surcharge
    authority: Fiscal Year 2015 tariff, sheet 8

examples:
  - { schedule: light-commercial, inputs: { annual_gallons: 102208 }, total: 75.79 }
  - { schedule: undeveloped-land, inputs: { acres: 5.01 }, total: 57.60 }
  - { schedule: septage, inputs: { waste_type: 3, gallons: 245 }, total: 114.50 }
  - { schedule: septage, inputs: { waste_type: 4, gallons: 160 }, total: refused }
  - { schedule: connection-fee, inputs: { service_class: car-wash, annual_gallons: 6238627 }, total: 34250.00 }

# yaml-language-server: $schema=../tariff.schema.json
format: 1
name: gila-county-district
title: Gila County district water and sewer
time_zone: America/Phoenix

assumptions:
  - The addenda apply to cycles that end on or after 2018-05-02, the day they were revised.
  - Where their prose and their worked examples differ, the examples win.
  - The third tier has no upper limit.
  - Volumes are charged pro rata, and charges are per cycle and are not prorated.
  - An account has one unit unless it says otherwise.

inputs:
  gallons: { label: Water used, unit: gallons, source: use }
  units: { label: Units served, type: integer, min: 1, default: 1 }
  meter_size: { label: Meter size, unit: inches, type: size }
  water_impact_fee: { label: Impact fee of the water meter, unit: dollars }

rules:
  metered:
    requires:
      - { that: meter_factor > 0, otherwise: The meter factor must be above zero. }
    values:
      excess:
        label: Use beyond what the base charge includes
        unit: gallons
        formula: above(gallons, included)
    lines:
      - code: base
        label: Base charge
        quantity: if(units > 1, units * multi_unit_share, meter_factor)
        unit: base units
        price: base
      - code: commodity
        label: Commodity charge
        quantity: excess
        unit: gallons
        per: 1000
        tiers:
          - { size: 5000, price: tier_1 * tier_factor }
          - { size: 5000, price: tier_2 * tier_factor }
          - { price: tier_3 * tier_factor }

schedules:
  water:
    title: Water service
    service: water
    reference: Addendum A
    rule: metered
    values: { included: 1000 * units, tier_factor: 1 }
  sewer:
    title: Sewer service
    service: sewer
    reference: Addendum B
    rule: metered
    values: { included: 1000, tier_factor: meter_factor }
  sewer-impact-fee:
    title: Sewer impact fee
    kind: fee
    reference: Addendum B
    lines:
      - { code: impact, label: Sewer impact fee, price: water_impact_fee * multiple }

versions:
  - version: 2018
    authority: Rate and Fee Schedule revised 2018-05-02
    cycles_ending_from: 2018-05-02
    values:
      multi_unit_share: 67%
      tier_1: 4.00
      tier_2: 8.00
      tier_3: 12.00
      meter_factor:
        label: Meter size factor
        by: meter_size
        table: { 1/2: 1, 5/8: 1, 3/4: 1, 1 1/2: 2 }
        hint: Add the factor from the district's Rate and Fee Schedule to the meter_factor table in tariff.yaml.
    prices:
      water: { base: 52.00 }
      sewer: { base: 56.25 }
      sewer-impact-fee: { multiple: 1.25 }

# The four that the addenda print.
examples:
  - { schedule: water, inputs: { gallons: 15000, units: 4, meter_size: 3/4 }, total: 211.36 }
  - { schedule: water, inputs: { gallons: 15000, units: 1, meter_size: 1 1/2 }, total: 212.00 }
  - { schedule: sewer, inputs: { gallons: 15000, units: 4, meter_size: 1 1/2 }, total: 366.75 }
  - { schedule: sewer, inputs: { gallons: 15000, units: 1, meter_size: 1 1/2 }, total: 328.50 }

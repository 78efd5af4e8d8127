# yaml-language-server: $schema=../tariff.schema.json
schedules:
  S1.1: &residential
    title: Residential, inside the city
    service: wastewater
    rule: usual
    values:
      billable:
        label: Counted as wastewater
        unit: gallons
        formula: first(winter_average, citywide_average) * 90%
    lines:
      - code: sewer_protection
        label: Sewer protection charge (Leisure World)
        when: sewer_protection > 0 and leisure_world
        price: sewer_protection
  S2.1: { <<: *residential, title: 'Residential, outside the city' }

  S1.11: &separate
    title: Residential with a separate landscape meter, inside the city
    service: wastewater
    rule: usual
    meters: [domestic]
  S2.11: { <<: *separate, title: 'Residential with a separate landscape meter, outside the city' }

  S3.2: &multi_unit
    title: Multi-unit dwelling, inside the city
    service: wastewater
    rule: usual
    values:
      billable: { label: Counted as wastewater, unit: gallons, formula: gallons * 95% }
  S4.2: { <<: *multi_unit, title: 'Multi-unit dwelling, outside the city' }
  S3.2h: { <<: *multi_unit, title: 'Multi-unit dwelling with abandoned on-site treatment, inside the city' }
  S4.2h: { <<: *multi_unit, title: 'Multi-unit dwelling with abandoned on-site treatment, outside the city' }

  S3.2a: &alternate
    title: Multi-unit dwelling at the alternate rate, inside the city
    service: wastewater
    rule: usual
    values:
      billable:
        label: Counted as wastewater
        unit: gallons
        formula: first(winter_average, citywide_average * units) * 95%
  S4.2a: { <<: *alternate, title: 'Multi-unit dwelling at the alternate rate, outside the city' }

  S3.1: &delivered
    title: General commercial, inside the city
    service: wastewater
    rule: usual
  S4.1: { <<: *delivered, title: 'General commercial, outside the city' }
  S3.3: { <<: *delivered, title: 'Restaurant, inside the city' }
  S4.3: { <<: *delivered, title: 'Restaurant, outside the city' }
  S3.4: { <<: *delivered, title: 'Commercial with food preparation, inside the city' }
  S4.4: { <<: *delivered, title: 'Commercial with food preparation, outside the city' }
  S3.5: { <<: *delivered, title: 'Laundry or dry cleaner, inside the city' }
  S4.5: { <<: *delivered, title: 'Laundry or dry cleaner, outside the city' }
  S7.1: { <<: *delivered, title: 'Hospital, inside the city' }
  S7.4: { <<: *delivered, title: 'Hospital, outside the city' }
  S7.2: { <<: *delivered, title: 'Federal government, inside the city' }
  S8.1: { <<: *delivered, title: 'State or local government, inside the city' }
  S8.2: { <<: *delivered, title: 'Government wholesale, outside the city' }
  S9.1: { <<: *delivered, title: 'School, inside the city' }
  S9.2: { <<: *delivered, title: 'School, outside the city' }

  S4.6:
    title: Recreational vehicle storage
    service: wastewater
    lines:
      - { code: service, label: Service charge, price: service }
      - code: environmental
        label: Environmental programme charges
        when: environmental_charges > 0
        price: environmental_charges

  S5.1: { title: 'Industrial, inside the city', service: wastewater, rule: industrial }
  S5.2: { title: 'Industrial, outside the city', service: wastewater, rule: industrial }

  SM3.1: &wastewater_meter
    title: Wastewater meter, inside the city
    service: wastewater
    rule: usual
    meters: [wastewater]
    values:
      included_gallons: 0
  SM4.1: { <<: *wastewater_meter, title: 'Wastewater meter, outside the city' }
  SM7.1: { <<: *wastewater_meter, title: 'Hospital wastewater meter, inside the city' }
  SM7.4: { <<: *wastewater_meter, title: 'Hospital wastewater meter, outside the city' }
  SM9.1: { <<: *wastewater_meter, title: 'School wastewater meter, inside the city' }
  SM9.2: { <<: *wastewater_meter, title: 'School wastewater meter, outside the city' }

  environmental-charge:
    title: One-off environmental programme charge
    kind: fee
    reference: schedule S4.6
    lines:
      - { code: environmental, label: Environmental programme charge, price: amount }

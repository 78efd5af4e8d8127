# yaml-language-server: $schema=../tariff.schema.json
# What it costs to join the system, or to come back to it.
inputs:
  service_class: { label: Service class, type: text }
  design_flow_gpd: { label: Design flow, unit: gallons a day }
  undeveloped_land_discount: { label: Paid the undeveloped land fee, type: flag, default: no }
  design_review: { label: Needs design review, type: flag, default: no }
  disconnection_valves: { label: Disconnection valves, type: integer, default: 0 }
  marker_devices: { label: Marker devices, type: integer, default: 0 }
  valve_box_monuments: { label: Valve box monuments, type: integer, default: 0 }
  service_line_feet: { label: Service line, unit: feet, default: 0 }
  sewer_main_feet: { label: Sewer main, unit: feet, default: 0 }
  manholes: { label: Manholes, type: integer, default: 0 }
  cleanouts: { label: Sewer main cleanouts, type: integer, default: 0 }
  interceptors: { label: Grease and lint interceptors, type: integer, default: 0 }
  pump_stations: { label: Pump stations, type: integer, default: 0 }
  dump_stations: { label: Dump stations, type: integer, default: 0 }
  estimated_monthly_fee: { label: Estimated monthly service fee, unit: dollars }
  months_disconnected: { label: Months disconnected, type: integer }
  improvement_cost: { label: Cost of the improvements, unit: dollars }
  residential: { label: Residential customer, type: flag }

schedules:
  application-fee:
    title: Application fee
    kind: fee
    reference: sheet 4
    lines:
      - { code: processing, label: Application processing, price: processing }
      - code: valves
        label: Disconnection valves
        when: disconnection_valves > 0
        quantity: disconnection_valves
        price: valve
      - { code: markers, label: Marker devices, when: marker_devices > 0, quantity: marker_devices, price: marker }
      - code: monuments
        label: Valve box monuments
        when: valve_box_monuments > 0
        quantity: valve_box_monuments
        price: monument
      - { code: costs, label: Additional costs, when: additional_costs > 0, price: additional_costs }
      - { code: design_review, label: Design review, when: design_review or given(design_flow_gpd), price: review }
      - code: service_line
        label: Service line inspection
        when: service_line_feet > 0
        quantity: round_up(service_line_feet / 200)
        unit: sections
        price: service_line_section
      - code: sewer_main
        label: Sewer main inspection
        when: sewer_main_feet > 0
        quantity: round_up(sewer_main_feet / 100)
        unit: sections
        price: sewer_main_section
      - { code: manholes, label: Manhole inspection, when: manholes > 0, quantity: manholes, price: manhole }
      - { code: cleanouts, label: Cleanout inspection, when: cleanouts > 0, quantity: cleanouts, price: cleanout }
      - {
          code: interceptors,
          label: Interceptor inspection,
          when: interceptors > 0,
          quantity: interceptors,
          price: interceptor,
        }
      - {
          code: pump_stations,
          label: Pump station inspection,
          when: pump_stations > 0,
          quantity: pump_stations,
          price: pump_station,
        }
      - {
          code: dump_stations,
          label: Dump station inspection,
          when: dump_stations > 0,
          quantity: dump_stations,
          price: dump_station,
        }

  connection-fee:
    title: Connection permit fee
    kind: fee
    reference: sheet 5
    values:
      is_by_unit: one_of(service_class, 'single-family', 'multi-family', 'rv-park', 'mobile-home-park')
      is_capped: one_of(service_class, 'car-wash', 'laundromat', 'restaurant', 'supermarket')
      multiplier:
        by: service_class
        table:
          church-government: residential_multiplier
          light-commercial: commercial_multiplier
          medium-commercial: commercial_multiplier
          car-wash: commercial_multiplier
          laundromat: commercial_multiplier
          restaurant: commercial_multiplier
          heavy-commercial: commercial_multiplier
          supermarket: commercial_multiplier
          industrial: commercial_multiplier
      daily_flow:
        label: Daily average sewer flow
        unit: gallons
        formula: first(design_flow_gpd, above(annual_gallons, excluded_gallons) * multiplier / 360)
    requires:
      - { that: is_by_unit or multiplier > 0, otherwise: The water use multiplier must be above zero. }
    lines:
      - code: by_unit
        label: Connection fee
        when: is_by_unit
        quantity: if(service_class == 'single-family', 1, units)
        unit: units
        price: per_unit
        minimum: least
      - &by_flow
        code: by_flow
        label: Connection fee
        when: not(is_by_unit or is_capped)
        quantity: daily_flow
        unit: gallons a day
        price: per_daily_gallon
        minimum: least
      - { <<: *by_flow, code: by_flow_capped, when: is_capped, maximum: most }
      - code: discount
        label: Undeveloped land discount
        when: undeveloped_land_discount
        quantity: subtotal
        unit: dollars
        price: -discount

  deposit:
    title: Customer deposit
    kind: fee
    taxable: no
    reference: sheet 1
    lines:
      - { code: deposit, label: Customer deposit, quantity: months, unit: months, price: estimated_monthly_fee }

  re-establishment:
    title: Re-establishment charge
    kind: fee
    reference: sheet 1
    values:
      monthly_minimum:
        label: Monthly minimum
        unit: dollars
        by: service_class
        table:
          single-family: single_family_minimum
          multi-family: units * multi_family_minimum
          rv-park: units * rv_park_minimum
          mobile-home-park: units * mobile_home_park_minimum
          church-government: church_government_minimum
          light-commercial: light_commercial_minimum
          medium-commercial: medium_commercial_minimum
          heavy-commercial: heavy_commercial_minimum
          industrial: industrial_minimum
    lines:
      - {
          code: re_establishment,
          label: Re-establishment,
          quantity: months_disconnected,
          unit: months,
          price: monthly_minimum,
        }

  # One month's surcharge, for quoting. An agreement puts it on each bill.
  on-site-surcharge:
    title: Monthly on-site improvement surcharge
    kind: fee
    taxable: no
    reference: sheet 6
    lines:
      - code: surcharge
        label: On-site improvement surcharge
        quantity: min(improvement_cost, if(residential, residential_cap, non_residential_cap))
        unit: dollars
        price: per_thousand
        per: 1000

# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2015
    authority: Fiscal Year 2015 tariff
    cycles_ending_from: 2014-07-01
    values:
      single_family_minimum: 41.55
      multi_family_minimum: 33.95
      rv_park_minimum: 9.80
      mobile_home_park_minimum: 21.30
      church_government_minimum: 41.55
      light_commercial_minimum: 49.45
      medium_commercial_minimum: 55.45
      heavy_commercial_minimum: 61.75
      industrial_minimum: 147.85
      residential_multiplier: 0.80
      commercial_multiplier: 0.95
    prices:
      single-family, multi-family, fees-only, re-establishment: {}
      rv-park, mobile-home-park, church-government, light-commercial: { rate: 0.281 }
      medium-commercial: { rate: 0.315 }
      heavy-commercial: { rate: 0.351 }
      industrial: { rate: 0.840 }
      undeveloped-land: { per_acre: 9.60 }
      deposit: { months: 3 }
      septage:
        per_gallon: { by: waste_type, table: { 1: 0.0300, 2: 0.0800, 3: 0.2290, 4: permitted_price } }
        least: { by: waste_type, table: { 1: 90.00, 2: 90.00, 3: 114.50, 4: 0 } }
      application-fee:
        processing: 40.00
        valve: 45.00
        marker: 10.00
        monument: 60.00
        review: { by: design_flow_gpd, up_to: { 500: 720.00, 1000: 1200.00, 5000: 2400.00 }, otherwise: 4320.00 }
        service_line_section: 165.00
        sewer_main_section: 205.00
        manhole: 260.00
        cleanout: 65.00
        interceptor: 285.00
        pump_station: 480.00
        dump_station: 480.00
      connection-fee:
        per_unit:
          by: service_class
          table: { single-family: 3425, multi-family: 2820, rv-park: 820, mobile-home-park: 1775 }
        per_daily_gallon: 8.14
        least: { by: service_class, table: { multi-family: 5640 }, otherwise: 3425 }
        most:
          { by: service_class, table: { car-wash: 34250, laundromat: 34250, restaurant: 34250, supermarket: 59950 } }
        discount: 50%
      on-site-surcharge: { per_thousand: 8.68, residential_cap: 1000, non_residential_cap: 50000 }
      disconnect:
        processing: 35.00
        work:
          by: disconnection
          table: { level-1: 100.00, level-2: 265.00, temporary-plug: 135.00, excavate-valve: 790.00 }
      reconnect: { fee: 45.00, after_hours_fee: 155.00 }
      damage:
        fee: { by: level, table: { 1: 180.00, 2: 325.00, 3: 765.00 } }
      camera-inspection, vacuum-truck: { fee: 160.00 }
      research: { fee: 40.00 }
      copies: { fee: 0.25 }
      site-visit: { fee: 105.00 }
      dormancy: { fee: 50.00 }
      permit-reissue: { fee: 25.00 }
      pretreatment-reinspection: { fee: 65.00 }
      remote-access-key: { fee: 60.00 }
      returned-item: { fee: 30.00 }
      foreign-item, web-pay-card, web-pay-check, repair-costs, special-assessment: {}

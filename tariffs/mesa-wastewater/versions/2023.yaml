# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2023
    authority: Ordinance 5756
    cycles_starting_from: 2023-01-01
    note: The scanned text has 2.36 for S3.2, and 24.65 and 5.00 for S4.2a; their sister schedules give these figures.
    values:
      sewer_protection: 0.41
      user_flow: 0.967
      user_bod: 0.471
      user_ss: 0.281
      user_minimum: 4.52
    prices:
      S1.1, S1.11: { service: 21.41, usage: 1.76, plus: 3.18 }
      S2.1, S2.11: { service: 31.51, usage: 1.76, plus: 5.57 }
      S3.1, S3.2, S3.2a, S7.1, S7.2, S8.1, S9.1: { service: 23.37, usage: 1.87, plus: 3.36 }
      S4.1, S4.2, S4.2a, S7.4, S9.2: { service: 34.65, usage: 1.87, plus: 5.90 }
      S3.3: { service: 41.40, usage: 5.65, plus: 5.59 }
      S4.3: { service: 65.47, usage: 5.65, plus: 10.99 }
      S3.4: { service: 33.51, usage: 3.90, plus: 4.64 }
      S4.4: { service: 51.83, usage: 3.90, plus: 8.79 }
      S3.5: { service: 25.46, usage: 2.29, plus: 3.56 }
      S4.5: { service: 38.07, usage: 2.29, plus: 6.44 }
      S8.2: { service: 18.41, usage: 1.43, plus: 2.70 }
      SM3.1, SM7.1, SM9.1: { service: 156.23, usage: 1.87, plus: 3.36 }
      SM4.1, SM7.4, SM9.2: { service: 167.48, usage: 1.87, plus: 5.90 }
      S4.6: { service: 156.90 }
      S5.1: { capital_flow: 3.285, capital_bod: 0.254, capital_ss: 0.211, capital_minimum: 18.04 }
      S5.2: { capital_flow: 5.396, capital_bod: 0.613, capital_ss: 0.443, capital_minimum: 40.23 }
      environmental-charge: {}
      sm-eligibility:
        least_wastewater_kgal: 2400
        least_water_kgal: 11000
        needs_industrial_user: no
        excludes_schedules: yes

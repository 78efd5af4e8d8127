# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2015
    authority: Resolution 10622
    cycles_ending_from: 2015-07-30
    unknown_from: 2016-07-01
    note: The scanned text has 3.67 for the S5.1 capital minimum; the uniform 5% increase gives 13.67.
    values:
      user_flow: 0.731
      user_bod: 0.357
      user_ss: 0.213
      user_minimum: 3.43
    prices:
      S1.1, S1.11: { service: 17.22, usage: 1.41, plus: 2.55 }
      S2.1, S2.11: { service: 25.34, usage: 1.41, plus: 4.47 }
      S3.1, S3.2, S3.2a, S3.2h: { service: 17.70, usage: 1.41, plus: 2.55 }
      S4.1, S4.2, S4.2a, S4.2h: { service: 26.24, usage: 1.41, plus: 4.47 }
      S3.3: { service: 31.35, usage: 4.28, plus: 4.22 }
      S4.3: { service: 49.60, usage: 4.28, plus: 8.32 }
      S3.4: { service: 25.38, usage: 2.96, plus: 3.51 }
      S4.4: { service: 39.27, usage: 2.95, plus: 6.67 }
      S3.5: { service: 19.28, usage: 1.74, plus: 2.70 }
      S4.5: { service: 28.84, usage: 1.74, plus: 4.88 }
      S8.2: { service: 13.94, usage: 1.09, plus: 2.03 }
      SM3.1: { service: 118.34, usage: 1.41, plus: 2.55 }
      SM4.1: { service: 126.87, usage: 1.41, plus: 4.47 }
      S4.6: { service: 118.86 }
      S5.1: { capital_flow: 2.489, capital_bod: 0.193, capital_ss: 0.160, capital_minimum: 13.67 }
      S5.2: { capital_flow: 4.087, capital_bod: 0.464, capital_ss: 0.336, capital_minimum: 30.49 }
      environmental-charge: {}
      sm-eligibility:
        least_wastewater_kgal: 3000
        least_water_kgal: 11000
        needs_industrial_user: yes
        excludes_schedules: no

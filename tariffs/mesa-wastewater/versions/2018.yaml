# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2018
    authority: Resolution of May 10, 2018
    cycles_starting_from: 2018-07-01
    unknown_from: 2019-07-01
    values:
      user_flow: 0.819
      user_bod: 0.400
      user_ss: 0.239
      user_minimum: 3.83
    prices:
      S1.1, S1.11: { service: 19.27, usage: 1.58, plus: 2.86 }
      S2.1, S2.11: { service: 28.36, usage: 1.58, plus: 5.00 }
      S3.1, S3.2, S3.2a, S7.1, S7.2, S8.1, S9.1: { service: 19.81, usage: 1.58, plus: 2.86 }
      S4.1, S4.2, S4.2a, S7.4: { service: 29.37, usage: 1.58, plus: 5.00 }
      S3.3: { service: 35.10, usage: 4.79, plus: 4.73 }
      S4.3: { service: 55.51, usage: 4.79, plus: 9.32 }
      S3.4: { service: 28.41, usage: 3.31, plus: 3.94 }
      S4.4: { service: 43.95, usage: 3.30, plus: 7.46 }
      S3.5: { service: 21.58, usage: 1.95, plus: 3.02 }
      S4.5: { service: 32.28, usage: 1.95, plus: 5.45 }
      S8.2: { service: 15.61, usage: 1.22, plus: 2.28 }
      SM3.1, SM7.1, SM9.1: { service: 132.46, usage: 1.58, plus: 2.86 }
      SM4.1, SM7.4, SM9.2: { service: 142.00, usage: 1.58, plus: 5.00 }
      S4.6: { service: 133.03 }
      S5.1: { capital_flow: 2.786, capital_bod: 0.216, capital_ss: 0.179, capital_minimum: 15.29 }
      S5.2: { capital_flow: 4.575, capital_bod: 0.519, capital_ss: 0.376, capital_minimum: 34.12 }
      environmental-charge: {}
      sm-eligibility:
        least_wastewater_kgal: 2400
        least_water_kgal: 11000
        needs_industrial_user: no
        excludes_schedules: yes

# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2024
    authority: Resolution 12122
    cycles_starting_from: 2024-01-01
    values:
      sewer_protection: 0.41
      user_flow: 1.015
      user_bod: 0.495
      user_ss: 0.295
      user_minimum: 4.75
    prices:
      S1.1, S1.11: { service: 22.43, usage: 1.84, plus: 3.33 }
      S2.1, S2.11: { service: 33.01, usage: 1.84, plus: 5.83 }
      S3.1, S3.2, S3.2a, S7.1, S7.2, S8.1, S9.1: { service: 24.54, usage: 1.96, plus: 3.53 }
      S4.1, S4.2, S4.2a, S7.4, S9.2: { service: 36.38, usage: 1.96, plus: 6.20 }
      S3.3: { service: 43.47, usage: 5.93, plus: 5.87 }
      S4.3: { service: 68.74, usage: 5.93, plus: 11.54 }
      S3.4: { service: 35.19, usage: 4.10, plus: 4.87 }
      S4.4: { service: 54.42, usage: 4.10, plus: 9.23 }
      S3.5: { service: 26.73, usage: 2.40, plus: 3.74 }
      S4.5: { service: 39.97, usage: 2.40, plus: 6.76 }
      S8.2: { service: 19.33, usage: 1.50, plus: 2.84 }
      SM3.1, SM7.1, SM9.1: { service: 164.04, usage: 1.96, plus: 3.53 }
      SM4.1, SM7.4, SM9.2: { service: 175.85, usage: 1.96, plus: 6.20 }
      S4.6: { service: 164.75 }
      S5.1: { capital_flow: 3.449, capital_bod: 0.267, capital_ss: 0.222, capital_minimum: 18.94 }
      S5.2: { capital_flow: 5.666, capital_bod: 0.644, capital_ss: 0.465, capital_minimum: 42.24 }
      environmental-charge: {}
      sm-eligibility:
        least_wastewater_kgal: 2400
        least_water_kgal: 11000
        needs_industrial_user: no
        excludes_schedules: yes

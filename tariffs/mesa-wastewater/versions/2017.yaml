# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2017
    authority: Ordinance 5383
    cycles_ending_from: 2017-08-01
    note: The scanned text has 31.40 for the S4.5 service charge; the uniform increase of 2018 gives 31.49.
    values:
      user_flow: 0.799
      user_bod: 0.390
      user_ss: 0.233
      user_minimum: 3.74
    prices:
      S1.1, S1.11: { service: 18.80, usage: 1.54, plus: 2.79 }
      S2.1, S2.11: { service: 27.67, usage: 1.54, plus: 4.88 }
      S3.1, S3.2, S3.2a, S7.1, S7.2, S8.1, S9.1: { service: 19.33, usage: 1.54, plus: 2.79 }
      S4.1, S4.2, S4.2a, S7.4: { service: 28.65, usage: 1.54, plus: 4.88 }
      S3.3: { service: 34.24, usage: 4.67, plus: 4.61 }
      S4.3: { service: 54.16, usage: 4.67, plus: 9.09 }
      S3.4: { service: 27.72, usage: 3.23, plus: 3.84 }
      S4.4: { service: 42.88, usage: 3.22, plus: 7.28 }
      S3.5: { service: 21.05, usage: 1.90, plus: 2.95 }
      S4.5: { service: 31.49, usage: 1.90, plus: 5.32 }
      S8.2: { service: 15.23, usage: 1.19, plus: 2.22 }
      SM3.1, SM7.1, SM9.1: { service: 129.23, usage: 1.54, plus: 2.79 }
      SM4.1, SM7.4, SM9.2: { service: 138.54, usage: 1.54, plus: 4.88 }
      S4.6: { service: 129.79 }
      S5.1: { capital_flow: 2.718, capital_bod: 0.211, capital_ss: 0.175, capital_minimum: 14.92 }
      S5.2: { capital_flow: 4.463, capital_bod: 0.506, capital_ss: 0.367, capital_minimum: 33.29 }
      environmental-charge: {}
      sm-eligibility:
        least_wastewater_kgal: 2400
        least_water_kgal: 11000
        needs_industrial_user: no
        excludes_schedules: yes

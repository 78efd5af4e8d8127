# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2014
    authority: Ordinance 5228
    cycles_ending_from: 2014-07-31
    carry_over: [S3.2h, S4.2h]
    values:
      user_flow: 0.696
      user_bod: 0.340
      user_ss: 0.203
      user_minimum: 3.27
    prices:
      S1.1, S1.11: { service: 16.40, usage: 1.34, plus: 2.43 }
      S2.1, S2.11: { service: 24.13, usage: 1.34, plus: 4.26 }
      S3.1, S3.2, S3.2a: { service: 16.86, usage: 1.34, plus: 2.43 }
      S4.1, S4.2, S4.2a: { service: 24.99, usage: 1.34, plus: 4.26 }
      S3.3: { service: 29.86, usage: 4.08, plus: 4.02 }
      S4.3: { service: 47.24, usage: 4.08, plus: 7.92 }
      S3.4: { service: 24.17, usage: 2.82, plus: 3.34 }
      S4.4: { service: 37.40, usage: 2.81, plus: 6.35 }
      S3.5: { service: 18.36, usage: 1.66, plus: 2.57 }
      S4.5: { service: 27.47, usage: 1.66, plus: 4.65 }
      S8.2: { service: 13.28, usage: 1.04, plus: 1.93 }
      SM3.1: { service: 112.70, usage: 1.34, plus: 2.43 }
      SM4.1: { service: 120.83, usage: 1.34, plus: 4.26 }
      S4.6: { service: 113.20 }
      S5.1: { capital_flow: 2.370, capital_bod: 0.184, capital_ss: 0.152, capital_minimum: 13.02 }
      S5.2: { capital_flow: 3.892, capital_bod: 0.442, capital_ss: 0.320, capital_minimum: 29.04 }
      environmental-charge: {}
      sm-eligibility:
        least_wastewater_kgal: 3000
        least_water_kgal: 11000
        needs_industrial_user: yes
        excludes_schedules: no

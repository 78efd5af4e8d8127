# yaml-language-server: $schema=../../tariff.schema.json
versions:
  - version: 2013
    authority: Ordinance 5186
    cycles_ending_from: 2013-11-27
    prices:
      S3.2h: { service: 14.80, usage: 1.29, plus: 2.34 }
      S4.2h: { service: 21.94, usage: 1.29, plus: 4.10 }

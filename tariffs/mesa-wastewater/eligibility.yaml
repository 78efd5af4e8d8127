# yaml-language-server: $schema=../tariff.schema.json
# With under twelve periods of reads, the figure declared for the account stands in as its anticipated volume.
inputs:
  annual_wastewater_kgal:
    { label: Wastewater in a year, unit: kgal, source: history, periods: 12, meters: [wastewater] }
  annual_water_kgal: { label: City water in a year, unit: kgal, source: history, periods: 12, meters: [domestic] }
  industrial_user: { label: Regulated as an Industrial User, type: flag, default: no }
  outside_water: { label: Discharges water that the City did not deliver, type: flag, default: no }
  unmetered_outfall: { label: Has an unmetered outfall, type: flag, default: no }

schedules:
  sm-eligibility:
    title: Eligibility for the wastewater meter schedules
    kind: report
    requires:
      - that: not(one_of(account_schedule, 'S1.1', 'S2.1', 'S1.11', 'S2.11'))
        otherwise: Residential customers are not eligible.
      - that: not(excludes_schedules and one_of(account_schedule, 'S3.2', 'S3.2a', 'S4.2', 'S4.2a', 'S5.1', 'S5.2'))
        otherwise: Multi-unit and industrial schedules are excluded.
      - that: not(unmetered_outfall)
        otherwise: All wastewater must pass through one metered outfall.
      - that: annual_wastewater_kgal >= least_wastewater_kgal
        otherwise: It discharges less wastewater in a year than the minimum.
      - that: outside_water or annual_water_kgal >= least_water_kgal
        otherwise: It takes less City water in a year than the minimum, and discharges no water from elsewhere.
      - that: outside_water or industrial_user or not(needs_industrial_user)
        otherwise: It is not a regulated Industrial User, and discharges no water from elsewhere.

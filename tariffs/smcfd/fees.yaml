# yaml-language-server: $schema=../tariff.schema.json
inputs:
  waste_type: { label: Waste type, type: integer, min: 1, max: 4 }
  gallons: { label: Load, unit: gallons }
  cod_mg_l: { label: Chemical oxygen demand (COD), unit: mg/L }
  permission: { label: The District Manager's permission, type: text }
  permitted_price: { label: Permitted price for a gallon, unit: dollars }
  disconnection: { label: Work done, type: text, default: none }
  after_hours: { label: Same day or after hours, type: flag, default: no }
  level: { label: Damage level, type: integer }
  occurrences: { label: Occurrences, type: integer, min: 1, default: 1 }
  hours: { label: Time, unit: hours }
  pages: { label: Pages, type: integer }
  cost: { label: Cost to the District, unit: dollars }
  additional_costs: { label: Additional costs, unit: dollars, default: 0 }
  credit_balance: { label: Credit on the account, unit: dollars }

schedules:
  septage:
    title: Septage disposal
    kind: fee
    reference: sheet 3
    values:
      cod_fits:
        by: waste_type
        table:
          1: cod_mg_l < 900
          2: cod_mg_l > 900 and cod_mg_l <= 10000
          3: cod_mg_l > 10000 and cod_mg_l <= 33000
          4: yes
    requires:
      - that: waste_type != 4 or (given(permission) and given(permitted_price))
        otherwise: Type 4 waste is prohibited without the District Manager's permission. Give permission and permitted_price.
      - that: not(given(cod_mg_l)) or cod_fits
        otherwise: The COD does not fit the waste type. Type 1 is under 900 mg/L, type 2 over 900, type 3 over 10,000 and type 4 over 33,000.
    lines:
      - { code: septage, label: Septage disposal, quantity: gallons, unit: gallons, price: per_gallon, minimum: least }

  disconnect:
    title: Disconnection
    kind: fee
    reference: sheet 7
    lines:
      - { code: processing, label: Disconnect processing, price: processing }
      - { code: work, label: Disconnection, when: disconnection != 'none', price: work }
      - &costs { code: costs, label: Additional costs, when: additional_costs > 0, price: additional_costs }
  reconnect:
    title: Reconnection
    kind: fee
    reference: sheet 7
    lines:
      - code: reconnect
        label: Reconnection
        price: if(after_hours, after_hours_fee, fee)
      - *costs
  damage:
    title: Disconnect damage
    kind: fee
    reference: sheet 7
    lines:
      - { code: damage, label: Damage fee, quantity: occurrences, price: fee }
      - *costs
  dormancy:
    title: Dormancy fee
    kind: fee
    reference: sheet 1
    lines:
      - { code: dormancy, label: Dormancy fee, price: fee, maximum: credit_balance }
  camera-inspection:
    title: Camera inspection
    kind: fee
    reference: sheet 7
    lines: [{ code: camera_inspection, label: Camera inspection, quantity: hours, unit: hours, price: fee }]
  research:
    title: Research
    kind: fee
    reference: sheet 7
    lines: [{ code: research, label: Research, quantity: hours, unit: hours, price: fee }]
  vacuum-truck:
    title: Vacuum truck service
    kind: fee
    reference: sheet 7
    lines: [{ code: vacuum_truck, label: Vacuum truck service, quantity: hours, unit: hours, price: fee }]
  copies:
    title: Copies
    kind: fee
    reference: sheet 7
    lines: [{ code: copies, label: Copies, quantity: pages, unit: pages, price: fee }]
  site-visit:
    title: Courtesy site visit
    kind: fee
    reference: sheet 7
    lines: [{ code: site_visit, label: Courtesy site visit, price: fee }]
  permit-reissue:
    title: Permit reissue
    kind: fee
    reference: sheet 7
    lines: [{ code: permit_reissue, label: Permit reissue, price: fee }]
  pretreatment-reinspection:
    title: Pretreatment reinspection
    kind: fee
    reference: sheet 7
    lines: [{ code: pretreatment_reinspection, label: Pretreatment reinspection, price: fee }]
  remote-access-key:
    title: Remote access key
    kind: fee
    reference: sheet 7
    lines: [{ code: remote_access_key, label: Remote access key, price: fee }]
  returned-item:
    title: Returned item fee
    kind: fee
    reference: sheet 7
    lines: [{ code: returned_item, label: Returned item fee, price: fee }]
  foreign-item:
    title: Foreign item fee
    kind: fee
    reference: sheet 7
    lines: [{ code: foreign_item, label: Foreign item fee, price: cost }]
  web-pay-card:
    title: Card convenience fee
    kind: fee
    reference: sheet 7
    lines: [{ code: web_pay_card, label: Card convenience fee, price: cost }]
  web-pay-check:
    title: Check convenience fee
    kind: fee
    reference: sheet 7
    lines: [{ code: web_pay_check, label: Check convenience fee, price: cost }]
  repair-costs:
    title: Repair and collection costs
    kind: fee
    reference: sheet 1
    lines: [{ code: repair_costs, label: Repair and collection costs, price: cost }]
  special-assessment:
    title: Special assessment
    kind: fee
    reference: sheet 1
    lines: [{ code: special_assessment, label: Special assessment, price: cost }]

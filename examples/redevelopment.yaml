# New wells on one rig, against what workovers of the old ones would give.
model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 3000000, monthly_field_cost: 20000, abandon: true, discount_rate: 0.1}
drilling: {rigs: 1, days_per_well: 120}
control_dates: [2025-01-01]
wells:
- {name: N1, type: producer, liquid_rate: {min: 30, max: 90}, bhp: 90, optional: true}
- name: N2
  type: either
  as_producer: {liquid_rate: 60, bhp: 90}
  as_injector: {water_rate: 100, bhp: 230}
  optional: true
workovers:
- {well: P2, action: recomplete, cost: 100000, optional: true}
- {well: P5, action: recomplete, cost: 100000, optional: true}
- {well: P1, action: convert, water_rate: 100, bhp: 230, cost: 200000, optional: true,
   date: [2020-01-01, 2021-01-01]}
- {well: I1, action: control, water_rate: {min: 0, max: 330}}
simulation: {calendar_months: 12}
optimizer: {max_simulations: 40}

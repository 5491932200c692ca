# Wells must be on the lease, off the village, and 200 m from any other well.
model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 800000, monthly_field_cost: 20000, abandon: true}
wells:
- {name: N1, type: producer, liquid_rate: 60, bhp: 90}
- {name: N2, type: producer, liquid_rate: 60, bhp: 90}
constraints:
  min_spacing: 200
  inside:
  - [[8, 1], [30, 1], [30, 20], [14, 20]]
  outside:
  - [[26, 13], [30, 13], [30, 18], [26, 18]]
optimizer: {max_simulations: 12}

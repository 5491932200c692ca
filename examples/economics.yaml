# A falling oil price, costs that depend on the well, and economic limits.
model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics:
  oil_price: {2020: 440, 2023: 400, 2026: 360}
  water_production_cost: [20, 21, 22, 23, 24, 25]
  water_injection_cost: 20
  well_cost: 300000
  depth_cost: 250
  layer_cost: 25000
  monthly_well_cost: 6000
  monthly_field_cost: 20000
  abandon: true
  max_water_cut: 0.9
  discount_rate: 0.08
wells:
- {name: N1, type: producer, liquid_rate: 60, bhp: 90}
- {name: N2, type: producer, liquid_rate: 60, bhp: 90, cost: 450000}
optimizer: {max_simulations: 12}

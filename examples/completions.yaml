# Each layer is perforated or not, and layers 3 and 4 go together.
model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 800000, monthly_field_cost: 20000, abandon: true}
wells:
- {name: N1, type: producer, liquid_rate: 60, bhp: 90}
- {name: N2, type: producer, liquid_rate: 60, bhp: 90}
constraints:
  eta_steps: [0, 1]
  zones: [[3, 4]]
optimizer: {max_simulations: 12}

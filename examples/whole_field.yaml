# We have 12 M and one rig: what should we do in this field?
model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 5000000, monthly_field_cost: 20000, abandon: true, discount_rate: 0.08,
            royalty: 0.1, tax_rate: 0.25, depreciation_years: 5}
drilling: {rigs: 1, days_per_well: 120}
wells:
- {name: N, count: 3, type: producer, liquid_rate: 60, bhp: 90, optional: true}
workovers:
- {well: '*', action: recomplete, cost: 200000, optional: true}
- {well: '*', action: control, rate_factor: {min: 0.5, max: 1.5}, cost: 20000, optional: true}
- {well: 'P*', action: convert, water_rate: 100, bhp: 230, cost: 500000, optional: true}
constraints: {max_capital: 12000000, eta_steps: [0, 1]}
optimizer: {max_simulations: 16}

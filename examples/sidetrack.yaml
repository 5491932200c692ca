# One sidetrack that may bend. The search chooses its parent, and allows for a miss of one cell.
model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 500000, length_cost: 2000, discount_rate: 0.08}
wells:
- {name: S1, type: producer, liquid_rate: 120, bhp: 90, shape: curved, length: [150, 400],
   sidetrack_of: 'P*', kick_off_depth: [600, 1500]}
constraints: {target_tolerance: 50}
optimizer: {max_simulations: 6}

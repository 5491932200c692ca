# Up to six producers, at a cost that only some of them can repay.
model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 8000000, monthly_field_cost: 20000, abandon: true}
wells:
- {name: N1, type: producer, liquid_rate: 60, bhp: 90, optional: true}
- {name: N2, type: producer, liquid_rate: 60, bhp: 90, optional: true}
- {name: N3, type: producer, liquid_rate: 60, bhp: 90, optional: true}
- {name: N4, type: producer, liquid_rate: 60, bhp: 90, optional: true}
- {name: N5, type: producer, liquid_rate: 60, bhp: 90, optional: true}
- {name: N6, type: producer, liquid_rate: 60, bhp: 90, optional: true}
optimizer: {max_simulations: 40}

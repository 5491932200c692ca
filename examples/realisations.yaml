# Five equally likely geologies. The plan is chosen for the worst two of them.
model: ensemble/R*.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 800000, monthly_field_cost: 20000, abandon: true}
wells:
- {name: N1, type: producer, liquid_rate: 60, bhp: 90}
- {name: N2, type: producer, liquid_rate: 60, bhp: 90}
risk: {cvar: 0.4}
optimizer: {max_simulations: 35}

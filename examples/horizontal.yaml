model: mature/FIELD.DATA
start: 2020-01-01
end: 2030-01-01
economics: {oil_price: 440, water_production_cost: 20, water_injection_cost: 20,
            well_cost: 200000, length_cost: 400, monthly_field_cost: 20000, abandon: true}
wells:
- {name: H1, type: producer, liquid_rate: 120, bhp: 90,
   shape: horizontal, length: [150, 400], sections: 3, surface: [700, 400]}
- {name: N2, type: producer, liquid_rate: 60, bhp: 90}
constraints:
  coordinates: map
  inside: lease.pol
  min_spacing: 100
  max_dogleg: 5
optimizer: {max_simulations: 15}

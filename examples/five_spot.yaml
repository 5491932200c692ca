# The paper's synthetic case: four corner producers, a thief zone in layer 2, and one injector to place.
model: five_spot/FIVE_SPOT.DATA
start: 2020-01-01
economics: {oil_price: 70, water_production_cost: 10, water_injection_cost: 10}
wells:
- {name: INJ, type: injector, water_rate: 2000, bhp: 4500, diameter: 0.5, at: [5, 5]}
# Three simulations are enough for a demo. Without this line the search goes on until it finds nothing better.
optimizer: {max_simulations: 3}

model:
- A.DATA
- B.DATA
start: '2021-01-01'
end: '2023-01-01'
economics:
  oil_price: 400
  water_production_cost: 20
  water_injection_cost: 10
wells:
- name: N1
  type: producer
  liquid_rate: 80
  bhp: 100
  at: null
  shape: curved
  length:
  - 80
  - 200
  sidetrack_of: P*
  kick_off_depth:
  - 800
  - 1900
optimizer:
  realisations: 1
  max_simulations: 2
realisation_weights:
- 2
- 1
constraints:
  target_tolerance: 30
simulation:
  min_realisations: 1
  max_cpu_hours: 5

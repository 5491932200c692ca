model: '*.DATA'
start: '2021-01-01'
end: '2023-01-01'
economics:
  oil_price:
    2021: 70
    2022: 60
  water_production_cost:
  - 3
  - 4
  water_injection_cost: 2
  gas_price: 1
  well_cost: 1000000.0
  depth_cost: 100
  layer_cost: 10000.0
  monthly_well_cost: 2000
  max_water_cut: 0.95
  discount_rate: 8 %
  volume_unit: stb
wells:
- name: N1
  type: producer
  liquid_rate: 80
  bhp: 100
  at:
  - 5
  - 4
  completion:
  - 1
  - 1
  - 0.5
  i_range:
  - 2
  - 7
  j_range:
  - 2
  - 6
  diameter: 0.3
  group: NEW
- name: N2
  type: producer
  liquid_rate: null
  bhp: 100
  at: null
  oil_rate: 2
  optional: true
  cost: 5000000.0
  layers:
  - 1
  - 2
- name: N3
  type: Injector
  liquid_rate: null
  bhp: 300
  at:
  - 2
  - 5
  water_rate: 50
  optional: true
optimizer:
  strategy: simultaneous
  batch: 3
  max_simulations: 30
  max_blocked: 5
  seed: 3
name: every key
realisation_names:
- high
- low
constraints:
  min_spacing: 90
  inside:
  - - - 1
      - 1
    - - 8
      - 1
    - - 8
      - 6
    - - 1
      - 6
  outside:
  - - 3
    - 1
  - - 5
    - 1
  - - 4
    - 2.5
  eta_steps:
  - 0
  - 0.5
  - 1
  zones:
  - - 1
    - 2
risk:
  cvar: 0.75
simulation:
  lenient: false
  restart: true
  time_limit: 900

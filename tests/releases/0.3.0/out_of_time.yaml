model: A.DATA
start: '2021-01-01'
end: '2022-05-05'
economics:
  oil_price: 400
  water_production_cost: 20
  water_injection_cost: 10
wells:
- name: N1
  type: producer
  liquid_rate: 80
  bhp: 100
  at:
  - 3
  - 5
  completion:
  - 1
  - 0.2
  - 1
optimizer:
  method: none
simulation:
  time_limit: 0.01

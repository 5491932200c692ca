model: A.DATA
start: 1 JAN 2021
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
  at:
  - 3
  - 5
  completion:
  - 1
  - 0.2
  - 1
optimizer:
  method: none

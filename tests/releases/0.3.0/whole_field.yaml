model: A.DATA
start: '2021-01-01'
end: '2023-01-01'
economics:
  oil_price: 400
  well_cost: 100000.0
  royalty: 0.1
  tax_rate: 0.3
  depreciation_years: 2
wells:
- name: N
  type: producer
  liquid_rate: 80
  bhp: 100
  at: null
  count: 2
  optional: true
optimizer:
  max_simulations: 3
workovers:
- well: '*'
  action: recomplete
  cost: 20000
  optional: true
- well:
  - P1
  action: stimulate
  skin: -1
  cost: 30000
  optional: true
- well: I*
  action: control
  rate_factor:
    min: 0.5
    max: 1.5
  optional: true
forecast:
  max_liquid_production: 170
constraints:
  max_capital: 350000.0
  eta_steps:
  - 0
  - 1

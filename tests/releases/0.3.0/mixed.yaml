model: A.DATA
start: '2021-01-01'
end: '2023-01-01'
economics:
  oil_price: 400
  length_cost: 100
  monthly_field_cost: 20000
  abandon: true
wells:
- name: E1
  type: either
  as_producer:
    liquid_rate:
      min: 20
      max: 60
    bhp: 100
  as_injector:
    water_rate: 60
    bhp: 280
  open:
  - '2021-02-15'
  - '2021-09-01'
  uptime: 0.9
- name: H1
  type: producer
  liquid_rate: 80
  bhp: 100
  at: null
  shape: horizontal
  length:
  - 60
  - 120
  sections: 2
  skin: 1
  drilling_days: 30
optimizer:
  max_simulations: 6
drilling:
  rigs: 1
  days_per_well: 45
  unavailable:
  - - '2021-03-01'
    - '2021-03-15'
control_dates:
- '2022-01-01'
workovers:
- well: P1
  action: recomplete
  date: '2021-07-01'
  cost: 20000
  optional: true
- well: I1
  action: control
  water_rate:
    min: 50
    max: 200
forecast:
  max_water_cut: 0.98
constraints:
  coordinates: map
  inside:
  - - 0
    - 0
  - - 400
    - 0
  - - 400
    - 300
  - - 0
    - 300
  max_dogleg: 8
simulation:
  calendar_months: 6
  max_step_days: 200
  report_dates:
  - '2022-03-01'

# cachegym sweep examples/sweep.yaml --out runs
seeds: 2
grids:
  - envs: slotcache-sampled-v0
    options: {workload: shift, requests: 20000, period: 5000}
    episodes: 1
    protocol: online
    capacities: [100, 400]
    policies: [lru, s3fifo, dqn]
    hyperparameters:
      lr_end: [0.0002, 0.001]
  - envs: icn-v0
    options:
      requests: 20000
      custodian_cost: [10, 100]
    policies: [spf-lru, q-caching]

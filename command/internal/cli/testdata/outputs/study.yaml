version: 1
about: The smallest study with both kinds of cell.
config: ../tiny.yaml
seeds: 1
train:
  ppo: {}
compare:
  main:
    policies: [gcc, ppo]

# The built-in policy general-tree: a decision tree that imitates general.
extends: distill

agent:
  expert: general
  envs: 256
  round_steps: 400000
  samples: 1000000
  tree: {leaves: 1000}

train:
  steps: 4000000
  validations: 10
  validation_calls: 512

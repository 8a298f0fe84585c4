# A decision tree that imitates a trained policy, given as --set agent.expert=RUN.
# The run's own features, actions, traces, scenario and reward replace those of this preset, which
# serve a built-in expert.
traces:
  sources: [synthetic:mixed]

agent:
  name: dagger
  student: tree
  expert: gcc
  inherit: true
  tree: {leaves: 200}

train:
  steps: 800000
  validations: 8
  checkpoint: 30s

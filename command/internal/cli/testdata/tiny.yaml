traces: {sources: [synthetic:mixed]}
policy: {hidden: [4], history: 1}
agent: {envs: 4, horizon: 16, minibatch: 32, epochs: 1}
train: {steps: 640, validations: 2, validation_calls: 2, episode: 2s, checkpoint: 0s}
eval: {calls: 2, duration: 2s}

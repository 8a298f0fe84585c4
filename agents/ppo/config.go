package ppo

import "github.com/rtcgym/rtcgym/agents"

// Config holds PPO's settings.
type Config struct {
	Envs      int `yaml:"envs" range:"1..4096" doc:"Calls that run side by side."`
	Horizon   int `yaml:"horizon" range:"1..100000" doc:"Steps of each call in a batch."`
	Epochs    int `yaml:"epochs" range:"1..1000" doc:"Passes over each batch."`
	Minibatch int `yaml:"minibatch" range:"2..100000" doc:"Steps in each gradient step."`

	Gamma  float64 `yaml:"gamma" range:"0..1" doc:"Discount for each step."`
	Lambda float64 `yaml:"lambda" range:"0..1" doc:"Decay of the generalised advantage estimate."`
	Clip   float64 `yaml:"clip" range:"0.001..10" doc:"How far the probability ratio may move from 1."`

	LearningRate    float64         `yaml:"learning_rate" range:"1e-9..1" doc:"Adam's step size."`
	Schedule        agents.Schedule `yaml:"schedule" oneof:"linear constant" doc:"linear takes the learning rate to zero over the budget."`
	Entropy         float64         `yaml:"entropy" range:"0..10" doc:"Weight of the entropy bonus."`
	EntropySchedule agents.Schedule `yaml:"entropy_schedule" oneof:"linear constant" doc:"The same for the entropy bonus."`
	MaxGradNorm     float64         `yaml:"max_grad_norm" range:"1e-6..1e9" doc:"Each network's gradient is scaled down to this norm."`
	InitialStd      float64         `yaml:"initial_std" range:"0.001..10" doc:"Spread of a continuous action at the start."`

	NormaliseObservations bool `yaml:"normalise_observations" doc:"Standardise each input by its running mean and spread."`
	NormaliseRewards      bool `yaml:"normalise_rewards" doc:"Divide rewards by the running spread of the discounted return."`
	CriticSeesTruth       bool `yaml:"critic_sees_truth" doc:"Give the critic, and never the policy, the true capacity and queue."`

	Polish Polish `yaml:"polish"`
}

// Default returns settings that suit calls with steps of about 100 ms.
func Default() Config {
	return Config{
		Envs: 64, Horizon: 128, Epochs: 4, Minibatch: 512,
		Gamma: 0.95, Lambda: 0.9, Clip: 0.2,
		LearningRate: 1e-3, Schedule: "linear", EntropySchedule: "constant", MaxGradNorm: 0.5, InitialStd: 0.5,
		NormaliseObservations: true, NormaliseRewards: true, CriticSeesTruth: true,
		Polish: Polish{Pairs: 256, Noise: 0.03, Rate: 0.005},
	}
}

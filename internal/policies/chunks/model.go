package chunks

import (
	_ "embed" // for the starting weights

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// EnvID names the environment whose models a Policy plays.
const EnvID = "chunkcache-v0"

// StartWeights is a model file that tools/pretrain trained on generated workloads. It must
// not be modified.
//
//go:embed start.safetensors
var StartWeights []byte

// LoadNetwork reads the content of a model file, such as StartWeights. The model must have been
// trained by dqn with observation=candidates.
func LoadNetwork(content []byte) (*inference.Network, error) {
	return reuse.Blended.LoadNetwork(content, EnvID)
}

package chunks

import (
	_ "embed" // for the starting weights
)

// EnvID names the environment whose models a Policy plays.
const EnvID = "chunkcache-v0"

// StartWeights is a model file that tools/pretrain trained on generated workloads. It must
// not be modified.
//
//go:embed start.safetensors
var StartWeights []byte

package chunks

import (
	_ "embed" // for the starting weights

	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// EnvID names the environment whose models a Policy plays.
const EnvID = "chunkcache-v0"

// StartWeights is a model file that tools/chunkweights trained on generated workloads. It must
// not be modified.
//
//go:embed start.safetensors
var StartWeights []byte

// LoadNetwork reads the content of a model file, such as StartWeights. The model must have been
// trained by dqn with observation=candidates.
func LoadNetwork(content []byte) (*inference.Network, error) {
	return inference.Load(content, EnvID, PlaceFeatures(0))
}

// Victim returns the candidate whose last chunk is expected to earn least for the time that it
// is held. Call it only while the cache needs room.
func (p *Policy) Victim(network *inference.Network) Handle {
	p.features = nn.Sized(p.features, Places(p.config.Draws)*CandidateWidth)
	candidates := p.Candidates(p.features)
	rows := p.features[:len(candidates)*CandidateWidth]
	merits := network.Values(rows)
	inference.Dropper{Width: CandidateWidth, Cost: CostFeature, InLogs: network.InLogs()}.Merits(merits, rows)
	return candidates[inference.BestLegal(merits, nil)]
}

package slots

import (
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

const (
	// imitationRate is the learning rate. The misses hardly depend on it.
	imitationRate = 0.1
	// Learning from every eviction would only take longer.
	evictionsPerUpdate = 4
	// firstRateWeight is the starting weight of the feature rate_lasting: half the rate doubles the odds.
	firstRateWeight = -4
	// linear is the slope that makes kernel.Layer a plain product.
	linear = 1
)

var noBias = []float32{0}

// imitator guesses which candidates came close to being evicted. The policy sees only the victim, and not
// the scores of whoever chose it. So it learns to predict the victims, by a multinomial logit model: a
// candidate's odds are 2 to the power of a linear function of its features.
type imitator struct {
	weights, nextWeights []float32
	// candidates and features are those of the present eviction, and scores holds the logarithms of their odds.
	candidates       []Handle
	features, scores []float32
	steps            []float32
	evictions        uint
}

func (m *imitator) reset(set *FeatureSet) {
	m.weights = make([]float32, len(set.List))
	m.weights[set.rate] = firstRateWeight
	m.nextWeights = make([]float32, len(set.List))
	m.candidates = m.candidates[:0]
	m.evictions = 0
}

// see takes the candidates for an eviction, and their features.
func (m *imitator) see(candidates []Handle, features []float32) {
	m.candidates = append(m.candidates[:0], candidates...)
	m.features = append(m.features[:0], features[:len(candidates)*len(m.weights)]...)
	m.scores = nn.Sized(m.scores, len(candidates))
	kernel.Layer(m.scores, m.features, m.weights, noBias, linear)
}

// follow learns from a victim, and writes the other candidates of the highest odds. It leaves out the
// oldest, which is a candidate anyway. It does nothing if the victim was not among the last candidates.
func (m *imitator) follow(victim Handle, runnersUp []Handle) {
	chosen := slices.Index(m.candidates, victim)
	if chosen < 0 {
		return
	}
	m.evictions++
	if m.evictions%evictionsPerUpdate == 0 {
		m.learn(chosen)
	}
	m.passOver(victim)
	m.passOver(m.candidates[OldestPlace])
	for i := range runnersUp {
		runnersUp[i] = m.candidates[m.best()]
		m.passOver(runnersUp[i])
	}
	m.candidates = m.candidates[:0]
}

// learn takes one step up the gradient of the log-likelihood of the choice.
func (m *imitator) learn(chosen int) {
	highest := m.scores[m.best()]
	m.steps = nn.Sized(m.steps, len(m.scores))
	var total float32
	for i, score := range m.scores {
		m.steps[i] = fastmath.Exp2(score - highest)
		total += m.steps[i]
	}
	factor := -imitationRate / total
	for i := range m.steps {
		m.steps[i] *= factor
	}
	m.steps[chosen] += imitationRate
	kernel.Layer(m.nextWeights, m.steps, m.features, m.weights, linear)
	m.weights, m.nextWeights = m.nextWeights, m.weights
}

func (m *imitator) best() int { return inference.BestLegal(m.scores, nil) }

// passOver takes an object out of the running, in every place that it has.
func (m *imitator) passOver(handle Handle) {
	for i, candidate := range m.candidates {
		if candidate == handle {
			m.scores[i] = -math.MaxFloat32
		}
	}
}

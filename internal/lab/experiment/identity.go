package experiment

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"

	"github.com/cachegym/cachegym/env"
)

// The lengths of the hashes that name a board and a job, in hexadecimal digits.
const (
	boardHashLength = 16
	jobHashLength   = 32
)

// boardIdentity is all that decides which requests are seen and how they are scored.
type boardIdentity struct {
	env string
	// scenario leaves out the options at their defaults, so that a new option changes no hash.
	scenario map[string]string
	episodes int
}

func (id boardIdentity) hash() string {
	return digest(fmt.Appendln(nil, id.env, id.scenario, id.episodes))[:boardHashLength]
}

// jobIdentity is all that determines the outcome of a job. Its hash names the job's file,
// which is how a sweep knows what is done already.
type jobIdentity struct {
	// board is the hash of a boardIdentity.
	board    string
	protocol env.Protocol
	// policy is the name of a baseline or a preset. A model has none, as its path may change.
	policy string
	// parameters are a baseline's parameters, or all of a learner's hyperparameters.
	parameters map[string]any
	variant    string
	// steps is the length of the training before frozen scoring, or 0.
	steps int
	// learner is nil for a baseline.
	learner *learnerIdentity
	seed    int64
}

type learnerIdentity struct {
	agentOptions map[string]string
	// modelHash is that of the model's file. A preset has the hash of no bytes.
	modelHash string
	// startHash is that of a preset's starting weights. It is empty for a model.
	startHash string
}

// laterHyperparameters were added after a release. At these values they change nothing, and so not a job's name.
var laterHyperparameters = map[string]any{
	"tilings": 1, "link": "identity", "reward_unit": 1.0, "horizon": 1.0, "drift": 0.0,
}

// identify returns the identity of a job that has been prepared.
func identify(d *env.Definition, job *Job) jobIdentity {
	id := jobIdentity{
		board:      job.Run.Board,
		protocol:   job.Run.Protocol,
		parameters: maps.Clone(job.Run.Parameters),
		variant:    job.Run.Variant,
		steps:      job.steps,
		seed:       job.Run.Seed,
	}
	if job.policy.model == nil {
		id.policy = job.Run.Policy
	}
	if job.policy.baseline != nil {
		return id
	}
	maps.DeleteFunc(id.parameters, func(name string, value any) bool {
		return value == laterHyperparameters[withoutAgent(name)]
	})
	id.learner = &learnerIdentity{
		agentOptions: filterOptions(d, job.options, shapesAgent),
		modelHash:    digest(job.policy.model),
	}
	if job.policy.preset != nil {
		id.learner.startHash = digest(job.policy.preset.Start)
	}
	return id
}

// encode returns the text that is hashed, in which maps are sorted by key. Users' sweep
// folders are named by it, so it must never change for an existing job. A new field may be
// written only where it is set.
func (id jobIdentity) encode() []byte {
	var text []byte
	if id.learner != nil {
		text = fmt.Appendf(text, "%v %s\n%s", id.learner.agentOptions, id.learner.modelHash, id.learner.startHash)
	}
	return fmt.Appendf(text, "%s%s %s %v %s %d\n %d\n",
		id.policy, id.board, id.protocol, id.parameters, id.variant, id.steps, id.seed)
}

func (id jobIdentity) hash() string { return digest(id.encode())[:jobHashLength] }

func (id jobIdentity) equalApartFromSeed(other jobIdentity) bool {
	other.seed = id.seed
	return bytes.Equal(id.encode(), other.encode())
}

func digest(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

// Package livepolicy runs a policy of chunkcache-v0 for a live node. It says how many leading chunks
// of each object to keep, by the environment's own code and by the links as they are measured.
package livepolicy

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// Learned names the shipped policy.
const Learned = "dqn"

// settable lists the environment's options that mean something to a live node.
var settable = []string{"t_ini", "hit_weight", "stall_weight", "download_weight", "r1", "r2", "window", "candidates"}

// Config chooses a policy.
type Config struct {
	// Policy is a baseline, Learned, or the path of a model.
	Policy string
	// Capacity is in chunks, of which a short one takes its share.
	Capacity float64
	// Objective, unless empty, is the environment's option of that name.
	Objective string
	// Options are the environment's, as text.
	Options map[string]string
	Learn   bool
	// Diverged is called if learning fails. The model is then as it was at the start, and frozen.
	Diverged func(error)
}

// policyState is a policy with its count of each object's chunks.
type policyState interface {
	// Request counts a request, admits chunks, makes room, and returns the object's handle. Pass None for one
	// that has none. The object must be no shorter than what is held of it.
	Request(chunks.Handle, chunks.Object) chunks.Handle
	// Continue takes a further piece of an object's last request, from some chunk on. It counts no request.
	Continue(handle chunks.Handle, object chunks.Object, from int)
	// Restore takes in an object whose first chunks were found on disk, makes room, and returns its handle.
	Restore(object chunks.Object, held int) chunks.Handle
	Truncate(handle chunks.Handle, kept int)
	Regain(handle chunks.Handle, more int, extent float64)
	// Resize sets the capacity, and makes room.
	Resize(capacity float64)
	Free() float64
}

// Policy is not safe for concurrent use. After each call that changes its state, take the [Effects].
type Policy struct {
	policyState
	links
	// runner is nil under a baseline.
	runner  *modelRunner
	rng     *rand.Rand
	effects Effects
}

// Effects is what some calls did. Apply the changes first.
type Effects struct {
	Changes []chunks.Change
	// Forgotten lists the handles that no longer name their objects. These hold no chunks.
	Forgotten []chunks.Handle
}

// New returns a policy with an empty cache. Its random choices are the same on every start.
func New(c Config) (*Policy, error) {
	for _, name := range slices.Sorted(maps.Keys(c.Options)) {
		if !slices.Contains(settable, name) {
			return nil, env.Unknown("option", name, settable)
		}
	}
	if c.Objective != "" {
		c.Options = experiment.MergeSettings(c.Options, map[string]string{"objective": c.Objective})
	}
	p := &Policy{rng: rand.New(rand.NewPCG(0, 0))}
	for _, baseline := range chunks.Baselines {
		if baseline.Name == c.Policy {
			return p, p.useBaseline(c, baseline)
		}
	}
	return p, p.useModel(c)
}

func (p *Policy) useBaseline(c Config, baseline chunks.Baseline) error {
	if c.Learn {
		return env.Invalidf("%s has nothing to learn; leave out --learn, or use --policy %s", c.Policy, Learned)
	}
	options, err := p.readOptions(c.Options)
	if err != nil {
		return err
	}
	a := newAdmitter(p, c.Capacity, options.Int("window"))
	a.rule = baseline.New(&a.Node, &p.service, p.rng)
	p.policyState = a
	return nil
}

// readOptions also sets the service, whose links hold until they are measured.
func (p *Policy) readOptions(given map[string]string) (env.Options, error) {
	options, err := env.ParseOptions(chunks.EnvID, definition().Options, given)
	if err != nil {
		return options, err
	}
	p.service = chunks.NewService(options.Float, options.Text("objective"))
	_, p.deliveryIsGiven = given["r1"]
	_, p.fetchIsGiven = given["r2"]
	if p.service.SavesBytes {
		err = options.Forbid("with --objective origin-bytes", chunks.WeightOptions...)
	}
	return options, err
}

// Effects returns what has happened since its last call. It is valid until the state next changes.
func (p *Policy) Effects() Effects {
	effects := p.effects
	p.effects = Effects{Changes: effects.Changes[:0], Forgotten: effects.Forgotten[:0]}
	return effects
}

func (p *Policy) noteChange(change chunks.Change) {
	p.effects.Changes = append(p.effects.Changes, change)
}

func (p *Policy) noteForgotten(handle chunks.Handle) {
	p.effects.Forgotten = append(p.effects.Forgotten, handle)
}

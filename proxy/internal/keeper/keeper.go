// Package keeper runs a policy of chunkcache-v0 for a live node. It says how many leading chunks
// of each object to keep, by the environment's own code and by the links as they are measured.
package keeper

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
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
	// Capacity is in chunks.
	Capacity int
	// Options are the environment's, as text.
	Options map[string]string
	Learn   bool
	// Diverged is called if learning fails. The model is then as it was at the start, and frozen.
	Diverged func(error)
}

// books is a policy with its count of each object's chunks.
type books interface {
	// request admits chunks and makes room. It takes None for an object without a handle.
	request(chunks.Handle, chunks.Object) chunks.Handle
	// restore takes in an object of which some chunks are on disk, and makes room.
	restore(object chunks.Object, held int) chunks.Handle
	Truncate(handle chunks.Handle, kept int)
	Regain(handle chunks.Handle, more int)
	Free() int
}

// Keeper is not safe for concurrent use. After each call that changes its books, take the [Effects].
type Keeper struct {
	books
	links
	// player is nil under a baseline.
	player  *player
	rng     *rand.Rand
	effects Effects
}

// Effects is what some calls did. Apply the changes first.
type Effects struct {
	Changes []chunks.Change
	// Forgotten lists the handles that no longer name their objects. These hold no chunks.
	Forgotten []chunks.Handle
}

// New returns a keeper with an empty cache. Its random choices are the same on every start.
func New(c Config) (*Keeper, error) {
	for _, name := range slices.Sorted(maps.Keys(c.Options)) {
		if !slices.Contains(settable, name) {
			return nil, env.Unknown("option", name, settable)
		}
	}
	k := &Keeper{rng: rand.New(rand.NewPCG(0, 0))}
	for _, baseline := range chunks.Baselines {
		if baseline.Name == c.Policy {
			return k, k.useBaseline(c, baseline)
		}
	}
	return k, k.useModel(c)
}

func (k *Keeper) useBaseline(c Config, baseline chunks.Baseline) error {
	if c.Learn {
		return env.Invalidf("%s has nothing to learn; leave out --learn, or use --policy %s", c.Policy, Learned)
	}
	options, err := k.readOptions(c.Options)
	if err != nil {
		return err
	}
	a := newAdmitter(k, c.Capacity, options.Int("window"))
	a.rule = baseline.New(&a.Node, &k.service, k.rng)
	k.books = a
	return nil
}

// readOptions also sets the service, whose links hold until they are measured.
func (k *Keeper) readOptions(given map[string]string) (env.Options, error) {
	options, err := env.ParseOptions(chunks.EnvID, definition().Options, given)
	if err == nil {
		k.service = chunks.NewService(options.Float)
		_, k.deliveryIsGiven = given["r1"]
		_, k.fetchIsGiven = given["r2"]
	}
	return options, err
}

// Request counts a request, and returns the object's handle. Pass None for one that has none. The
// object must be no shorter than what is held of it.
func (k *Keeper) Request(handle chunks.Handle, object chunks.Object) chunks.Handle {
	return k.request(handle, object)
}

// Restore takes in an object whose first chunks were found on disk, and returns its handle.
func (k *Keeper) Restore(object chunks.Object, held int) chunks.Handle {
	return k.restore(object, held)
}

// Effects returns what has happened since its last call. It is valid until the books next change.
func (k *Keeper) Effects() Effects {
	effects := k.effects
	k.effects = Effects{Changes: effects.Changes[:0], Forgotten: effects.Forgotten[:0]}
	return effects
}

func (k *Keeper) noteChange(change chunks.Change) {
	k.effects.Changes = append(k.effects.Changes, change)
}

func (k *Keeper) noteForgotten(handle chunks.Handle) {
	k.effects.Forgotten = append(k.effects.Forgotten, handle)
}

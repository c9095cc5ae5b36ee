package main

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/prefixes"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/packed"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// promptFamily has workloads of its own.
var promptFamily = family{
	features:   reuse.Prompt,
	envID:      prefixes.EnvID,
	files:      map[string]string{"dqn": "prefixes/start.safetensors"},
	unseen:     []string{"log_cost"},
	closeRange: 3,
}

const (
	// examplesPerLog is about how many each workload gives.
	examplesPerLog = 1000
	// observedShare of a log gives examples. The rest only labels them.
	observedShare = 0.7
	// promptCandidates are the leaves among which a victim is drawn.
	promptCandidates = 8
)

// drawPromptExamples returns the examples of so many workloads, shuffled.
func drawPromptExamples(workloads int) []example {
	byWorkload := make([][]example, workloads)
	inParallel(workloads, func(i int) { byWorkload[i] = observePrompts(uint64(i)) })
	all := slices.Concat(byWorkload...)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all
}

func inParallel(tasks int, do func(task int)) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for task := range tasks {
		group.Go(func() error {
			do(task)
			return nil
		})
	}
	_ = group.Wait() // No task fails.
}

// promptObserver plays a log to a cache, and labels cached runs with the wait for one of their blocks.
type promptObserver struct {
	*promptRecipe
	policy   *prefixes.Policy
	examples []example
	// open lists, for a block, the examples that wait for it.
	open map[uint32][]openExample
	// isOpen saves most looks in the map.
	isOpen []bool
}

type openExample struct {
	index, request int
	unit           float32
}

func observePrompts(seed uint64) []example {
	r := newPromptRecipe(seed)
	log := r.log(int(r.spread(1500, 30_000)))
	return newPromptObserver(r, r.capacityFor(log)).observe(log)
}

func newPromptObserver(r *promptRecipe, capacity int) *promptObserver {
	return &promptObserver{
		promptRecipe: r,
		policy:       prefixes.New(prefixes.Config{Capacity: capacity}),
		open:         map[uint32][]openExample{},
	}
}

func (o *promptObserver) observe(log *prompts.Log) []example {
	o.isOpen = make([]bool, len(log.Parents))
	o.policy.Reset(log.Parents)
	observed := int(observedShare * float64(log.Len()))
	var path []uint32
	var credit float64
	for request := range log.Len() {
		path = log.Path(request, path)
		o.label(path, request)
		if request >= observed {
			continue
		}
		o.policy.Serve(path, prefixes.FieldsOf(log, request))
		credit += examplesPerLog / float64(observed)
		if o.policy.NeedsRoom() {
			// What has been saved up while the cache filled is spent little by little.
			for range min(2, int(credit)) {
				o.pick(request)
				credit--
			}
		}
		o.makeRoom()
	}
	return o.examples
}

func (o *promptObserver) label(path []uint32, request int) {
	for _, block := range path {
		if !o.isOpen[block] {
			continue
		}
		for _, e := range o.open[block] {
			o.examples[e.index].wait = float32(request-e.request) / e.unit
		}
		delete(o.open, block)
		o.isOpen[block] = false
	}
}

// makeRoom evicts leaves at random, so that some runs stay much longer than LRU would keep them.
func (o *promptObserver) makeRoom() {
	for o.policy.NeedsRoom() {
		candidates := o.policy.Candidates(promptCandidates)
		o.policy.Evict(candidates[o.IntN(len(candidates))])
	}
}

// pick adds the example of a cached run. It favours long ones, on which more depends.
func (o *promptObserver) pick(request int) {
	core := o.policy.Core()
	run := core.Cached.Draw(o.Uint32())
	if other := core.Cached.Draw(o.Uint32()); o.policy.CachedBlocks(other) > o.policy.CachedBlocks(run) {
		run = other
	}
	var features [width]float32
	core.Describe([]reuse.Handle{run}, features[:])
	e := example{wait: float32(math.Inf(1))}
	for i, x := range features {
		e.features[i] = packed.LevelOf(x)
	}
	e.lruAge = packed.LevelOf(traffic.Scaled(core.Traffic.LogUnits(1 + float32(o.policy.LRUAge()))))

	block := o.policy.Block(run, o.IntN(o.policy.CachedBlocks(run)))
	o.open[block] = append(o.open[block], openExample{len(o.examples), request, core.Traffic.Unit.Requests})
	o.isOpen[block] = true
	o.examples = append(o.examples, e)
}

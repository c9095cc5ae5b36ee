package prefixcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/prefixes"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

const agentName = "cache"

var agentOptions = []env.Option{
	{
		Name: "candidates", Kind: env.Int, Default: "32", Min: 1, Max: 1024, AgentOnly: true,
		Doc: "the most leaves that are shown at a step",
	},
	{
		Name: "fields", Kind: env.Bool, Default: "true", AgentOnly: true,
		Doc: "let the features use a request's output_length, finish_reason, turn and type",
	},
	{
		Name: "guard", Kind: env.Bool, Default: "false", AgentOnly: true,
		Doc: "while LRU would be over 0.5% ahead, show only its choice",
	},
	workload.Labels,
}

// cache replays requests through a prefixes.Policy, and leaves the choice among its candidates to the agent.
type cache struct {
	*replay
	policy     *prefixes.Policy
	usesFields bool
	// served counts the requests so far, and path holds the blocks of the last.
	served     int
	path       []uint32
	candidates []prefixes.Handle
	// labeller is nil unless the option labels is set.
	labeller *labeller
}

func newEnv(o env.Options) (env.Env, error) {
	r, err := newReplay(o)
	if err != nil {
		return nil, err
	}
	c := &cache{replay: r, usesFields: o.Bool("fields")}
	places := o.Int("candidates")
	r.describe(o, c.agent(places), c.memory(places))
	config := prefixes.Config{
		Capacity: r.capacity,
		Guard:    o.Bool("guard"),
		Rand:     r.Rand,
		Learn:    func(sample reuse.Sample) { r.EmitSample(agentName, &sample) },
	}
	if r.weighsCompute {
		config.BlockCost = func(before int) float64 { return r.blockCost(before + 1) }
	}
	c.policy = prefixes.New(config)
	if o.Bool(workload.Labels.Name) {
		c.startLabels()
	}
	return c, nil
}

func (c *cache) agent(places int) env.Agent {
	var block []env.Feature
	for _, f := range reuse.Prompt.List {
		block = append(block, env.Feature{Name: f.Name, Low: f.Low, High: f.High})
	}
	agent := env.Agent{
		Name:       agentName,
		Features:   episode.RepeatBlock(block, places, reuse.PlaceName),
		Actions:    places,
		Candidates: &env.Candidates{Width: len(block), Transitions: true},
	}
	if c.weighsCompute {
		agent.Candidates.Cost = agent.Features[reuse.Prompt.LogCost].Name
	}
	return agent
}

// memory estimates the bytes that an instance holds, with room for its tables to grow.
func (c *cache) memory(places int) int64 {
	const (
		// The hazard table and the watches take these.
		fixedBytes      = 3 << 20
		bytesPerRun     = 500
		bytesPerFeature = 100
		// A request may split one run, and add another.
		runsPerRequest = 2
	)
	runs := min(runsPerRequest*c.source.Requests, c.source.Blocks, prefixes.MostRuns(c.capacity))
	return fixedBytes + bytesPerRun*int64(runs) + bytesPerFeature*int64(places*len(reuse.Prompt.List))
}

func (c *cache) Reset(seed int64) (*env.Result, error) {
	err := c.begin(seed)
	if err != nil {
		return nil, err
	}
	c.policy.Core().ReleaseSamples()
	c.policy.Reset(c.log.Parents)
	c.served = 0
	if c.labeller != nil {
		c.labeller.reset(c.log)
	}
	c.advance()
	c.Result.Reward = 0
	return c.Outcome()
}

func (c *cache) Step(action int) (*env.Result, error) {
	action, err := c.Accept(action)
	if err != nil {
		return nil, err
	}
	c.policy.Core().ReleaseSamples()
	if c.policy.NeedsRoom() {
		c.policy.Evict(c.candidates[action])
		c.advance()
	}
	if !c.policy.NeedsRoom() {
		c.Truncate()
	}
	return c.Outcome()
}

// advance serves requests until one needs room or they run out.
func (c *cache) advance() {
	for !c.policy.NeedsRoom() && c.served < c.log.Len() && !c.Stopped() {
		c.serve(c.served)
		c.served++
	}
	c.candidates = nil
	if c.policy.NeedsRoom() {
		c.observe()
	}
	if c.labeller != nil {
		c.label()
	}
}

func (c *cache) serve(request int) {
	c.ReportProgress(request, c.log.Len())
	c.path = c.log.Path(request, c.path)
	fields := prefixes.FieldsOf(c.log, request)
	if !c.usesFields {
		fields = prefixes.TimeOnly(fields.Seconds)
	}
	c.Result.Reward += c.score(request, c.policy.Serve(c.path, fields))
	if c.labeller != nil {
		c.labeller.serve(c.path)
	}
}

// observe shows the candidates. The places that they leave are masked, and have features of 0.
func (c *cache) observe() {
	r := &c.Result
	c.candidates = c.policy.Candidates(len(r.Mask))
	c.policy.Core().Describe(c.candidates, r.Vector)
	clear(r.Vector[len(c.candidates)*len(reuse.Prompt.List):])
	for place := range r.Mask {
		r.Mask[place] = place < len(c.candidates)
	}
	r.Suggested = prefixes.OldestPlace
}

func (c *cache) Snapshot() (env.Snapshot, error) { return c.SnapshotOf(c, c.source.episodeBytes()) }

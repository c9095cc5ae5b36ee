package chunks

import "math/rand/v2"

// Rule is a baseline at work on a Node.
type Rule interface {
	// Admit decides what to keep after Node.Request.
	Admit(Handle)
	// Continue decides what to keep of a further piece of a request, from some chunk on, after Node.Describe.
	Continue(handle Handle, from int)
	// Notice follows a change of an object's chunks that the rule did not make.
	Notice(Handle)
	// Forget follows Node.Forget.
	Forget(Handle)
}

// Baseline is a policy that needs no training, and knows only the requests so far.
type Baseline struct {
	Name, Summary string
	// New takes a node that has been reset. The service may change between requests.
	New func(*Node, *Service, *rand.Rand) Rule
}

// Baselines lists those that both the environment and a live node can run.
var Baselines = []Baseline{
	{"none", "cache nothing", admitting(func(int, *rand.Rand) int { return 0 })},
	{"lru", "admit and evict whole objects", wholeObjects(0)},
	{"klru-1", "LRU that admits after a hit in one virtual cache", wholeObjects(1)},
	{"klru-2", "LRU that admits after hits in two virtual caches in a row", wholeObjects(2)},
	{
		"admit-all", "admit every missing chunk, and evict chunks",
		admitting(func(room int, _ *rand.Rand) int { return room }),
	},
	{
		"random", "admit a random number of the missing chunks",
		admitting(func(room int, rng *rand.Rand) int { return rng.IntN(room + 1) }),
	},
	{
		"glru", "admit one more chunk on each request",
		admitting(func(room int, _ *rand.Rand) int { return min(1, room) }),
	},
	{"lfu", "drop the chunks with the least count of requests times gain", byLeastGain(perfectLFU)},
	{"gdsf", "the same, with counts that age and are lost on eviction", byLeastGain(greedyDual)},
}

// counted takes the paper's action: a number of chunks to admit.
type counted struct {
	node   *Node
	rng    *rand.Rand
	action func(room int, rng *rand.Rand) int
}

func admitting(action func(int, *rand.Rand) int) func(*Node, *Service, *rand.Rand) Rule {
	return func(node *Node, _ *Service, rng *rand.Rand) Rule {
		return &counted{node: node, rng: rng, action: action}
	}
}

func (c *counted) Admit(handle Handle) {
	room := c.node.Room(handle, c.node.Object(handle))
	c.node.Admit(handle, c.action(room, c.rng), TrailingChunks)
}

func (c *counted) Continue(handle Handle, from int) {
	if c.node.Held(handle) >= from {
		c.Admit(handle)
	}
}

func (*counted) Notice(Handle) {}
func (*counted) Forget(Handle) {}

// staged is k-LRU (Martina, Garetto and Leonardi, INFOCOM 2014). A stage admits an object only
// if the stage before held it already. The last stage is the node, and the others hold no data.
type staged struct {
	node   *Node
	stages []*Prefixes
}

func wholeObjects(virtual int) func(*Node, *Service, *rand.Rand) Rule {
	return func(node *Node, _ *Service, _ *rand.Rand) Rule {
		s := &staged{node: node}
		for range virtual {
			stage := &Prefixes{}
			stage.Reset(node.Capacity())
			s.stages = append(s.stages, stage)
		}
		s.stages = append(s.stages, &node.Prefixes)
		return s
	}
}

func (s *staged) Admit(handle Handle) {
	object := s.node.Object(handle)
	passed := true
	for _, stage := range s.stages {
		stage.SetExtent(handle, object.Extent)
		held := stage.Held(handle)
		// A live node holds part of an object when a download was cut short.
		if passed || held > 0 {
			stage.admitWhole(handle, object)
		}
		passed = held > 0
	}
}

func (s *staged) Continue(handle Handle, from int) {
	for _, stage := range s.stages {
		if stage.Held(handle) >= from {
			stage.admitWhole(handle, s.node.Object(handle))
		}
	}
}

func (*staged) Notice(Handle) {}

func (s *staged) Forget(handle Handle) {
	for _, stage := range s.stages {
		stage.Truncate(handle, 0)
	}
}

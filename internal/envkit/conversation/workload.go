// Package conversation generates the requests of chats and agents to a language model's server.
//
// Conversations start at random times. Each prompt repeats the one before, with the model's answer and then what a
// person or a tool replied. A tool replies soon, and a person late or never.
package conversation

import (
	"container/heap"
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

// LogNormal is the law of a positive number. Sigma is the standard deviation of its natural logarithm.
type LogNormal struct{ Median, Sigma float64 }

func (l LogNormal) draw(rng *rand.Rand) float64 {
	return l.Median * math.Exp(l.Sigma*rng.NormFloat64())
}

// Workload is all the traffic of a server.
type Workload struct {
	Kinds    []Kind
	Requests int
	// StartsPerSecond is the mean rate of new conversations. It swings by the share Swing, with a period in seconds.
	StartsPerSecond, Swing, Period float64
	BlockTokens                    int
	// Tick, unless 0, is the seconds that the log's times are rounded down to.
	Tick float64
}

// Generate returns the requests of a seed.
func (w Workload) Generate(seed uint64) *prompts.Log {
	s := newServer(w, seed)
	start := s.nextStart(0)
	for s.log.Len() < w.Requests {
		if len(s.waiting) > 0 && s.waiting[0].due <= start {
			s.serve(heap.Pop(&s.waiting).(*conversation))
			continue
		}
		s.serve(s.open(start))
		start = s.nextStart(start)
	}
	return s.log
}

// server writes the log.
type server struct {
	Workload
	rng   *rand.Rand
	log   *prompts.Log
	kinds zipf.Law
	// libraries holds the shared prompts of each kind.
	libraries []library
	waiting   byDueTime
}

func newServer(w Workload, seed uint64) *server {
	s := &server{
		Workload: w,
		rng:      rand.New(rand.NewPCG(seed, 0)),
		log:      &prompts.Log{Parents: []uint32{prompts.Root}, BlockTokens: w.BlockTokens},
	}
	var shares []float64
	for i := range w.Kinds {
		shares = append(shares, w.Kinds[i].Share)
		s.libraries = append(s.libraries, newLibrary(&w.Kinds[i]))
	}
	s.kinds = zipf.FromWeights(shares)
	return s
}

func (s *server) chance(probability float64) bool { return s.rng.Float64() < probability }

func (s *server) nextStart(now float64) float64 {
	rate := s.StartsPerSecond
	if s.Swing > 0 {
		rate *= 1 + s.Swing*math.Sin(2*math.Pi*now/s.Period)
	}
	return now + s.rng.ExpFloat64()/rate
}

// text is a prompt. Its blocks are numbered only when it is sent, so they may be fewer than its tokens fill.
type text struct {
	blocks []uint32
	tokens int
}

// number gives a text the blocks that it lacks, and returns its last.
func (s *server) number(t *text) uint32 {
	last := uint32(prompts.Root)
	if len(t.blocks) > 0 {
		last = t.blocks[len(t.blocks)-1]
	}
	for len(t.blocks) < t.tokens/s.BlockTokens {
		s.log.Parents = append(s.log.Parents, last)
		last = uint32(s.log.Blocks())
		t.blocks = append(t.blocks, last)
	}
	return last
}

// cut keeps the first tokens of a text.
func (s *server) cut(t *text, tokens int) {
	t.tokens = min(t.tokens, tokens)
	t.blocks = t.blocks[:min(len(t.blocks), t.tokens/s.BlockTokens)]
}

// record adds a conversation's present request to the log.
func (s *server) record(c *conversation, output int, finish prompts.Finish) {
	time := c.due
	if s.Tick > 0 {
		time = s.Tick * math.Floor(time/s.Tick)
	}
	l := s.log
	l.Last = append(l.Last, s.number(&c.prompt))
	l.InputTokens = append(l.InputTokens, uint32(c.prompt.tokens))
	l.Times = append(l.Times, time)
	l.OutputTokens = append(l.OutputTokens, int32(output))
	l.Finishes = append(l.Finishes, finish)
	l.Turns = append(l.Turns, c.turn)
}

// byDueTime is a heap of the conversations that will go on.
type byDueTime []*conversation

func (q byDueTime) Len() int           { return len(q) }
func (q byDueTime) Less(i, j int) bool { return q[i].due < q[j].due }
func (q byDueTime) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *byDueTime) Push(c any)        { *q = append(*q, c.(*conversation)) }

func (q *byDueTime) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// recipe draws the parameters of one workload. Its sizes are relative to a capacity.
type recipe struct {
	*rand.Rand
	capacity float64
	keys     uint64
}

// A source is one kind of traffic. It appends a run of requests.
type source func(requests []uint64) []uint64

func (r *recipe) uniform(low, high float64) float64 { return low + (high-low)*r.Float64() }

// spread is uniform in the logarithm.
func (r *recipe) spread(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }

func (r *recipe) objects(low, high float64) int { return 2 + int(r.capacity*r.spread(low, high)) }

// fresh reserves n keys that no source has used, and returns the first.
func (r *recipe) fresh(n int) uint64 {
	r.keys += uint64(n)
	return r.keys - uint64(n)
}

func appendRun(requests []uint64, first uint64, n int) []uint64 {
	for i := range uint64(n) {
		requests = append(requests, first+i)
	}
	return requests
}

// runLengths returns the lengths of files: single blocks for half of the sources.
func (r *recipe) runLengths() func() int {
	if r.IntN(2) == 0 {
		return func() int { return 1 }
	}
	mean := r.spread(1, min(100, r.capacity))
	return func() int { return 1 + int(mean*r.ExpFloat64()) }
}

type file struct {
	first  uint64
	blocks int
}

func (r *recipe) newFile(length func() int) file {
	n := length()
	return file{r.fresh(n), n}
}

// popular asks for files by Zipf's law. New files may take the places of old ones.
func (r *recipe) popular() source {
	length, blocks := r.runLengths(), r.objects(0.5, 200)
	var files []file
	for ; blocks > 0; blocks -= files[len(files)-1].blocks {
		files = append(files, r.newFile(length))
	}
	law, churn := zipf.New(len(files), r.uniform(0.2, 1.3)), r.spread(0.001, 0.3)*float64(r.IntN(2))
	return func(requests []uint64) []uint64 {
		if r.Float64() < churn {
			files[r.IntN(len(files))] = r.newFile(length)
		}
		f := files[law.Draw(r.Rand)]
		return appendRun(requests, f.first, f.blocks)
	}
}

// recent repeats what any source asked for some time ago, which is the locality that LRU likes.
func (r *recipe) recent() source {
	length := r.runLengths()
	median := r.capacity * r.spread(0.02, 8)
	sigma := r.uniform(0.7, 2.5)
	novelty := r.spread(0.03, 0.8)
	return func(requests []uint64) []uint64 {
		n, back := length(), 1+int(median*math.Exp(sigma*r.NormFloat64()))
		if r.Float64() < novelty || back > len(requests) {
			return appendRun(requests, r.fresh(n), n)
		}
		from := len(requests) - back
		return append(requests, requests[from:from+min(n, back)]...)
	}
}

// sessions gives each file a life of its own: a pace, and a chance to come back that
// may rise with each visit. A file may also grow.
func (r *recipe) sessions() source {
	length, median := r.runLengths(), r.capacity*r.spread(0.05, 20)
	between := r.uniform(0, 1.5)
	within := r.uniform(0.2, 1.8)
	first := r.uniform(0.1, 0.9)
	later := r.uniform(0.4, 0.97)
	grows := r.IntN(3) == 0
	type session struct {
		blocks []uint64
		pace   float64
	}
	var all []session
	var due ranked.Heap
	now := 0.0
	return func(requests []uint64) []uint64 {
		id, again := uint32(len(all)), first
		if due.Len() > 0 {
			if next, at := due.Min(); at <= now {
				id, again = next, later
				due.Remove(id)
			}
		}
		if int(id) == len(all) {
			all = append(all, session{pace: median * math.Exp(between*r.NormFloat64())})
		}
		s := &all[id]
		if s.blocks == nil || grows {
			f := r.newFile(length)
			s.blocks = appendRun(s.blocks, f.first, 1+(f.blocks-1)/(1+3*min(1, len(s.blocks))))
		}
		now += float64(len(s.blocks))
		if r.Float64() < again {
			due.Set(id, now+s.pace*math.Exp(within*r.NormFloat64()))
		}
		return append(requests, s.blocks...)
	}
}

// loop goes round a set of keys, and may move on to another after some rounds.
func (r *recipe) loop() source {
	n := r.objects(0.3, 30)
	at := 0
	stay := 1 - r.spread(0.01, 0.7)
	stride := int(r.spread(1, 30))
	first := r.fresh(n)
	return func(requests []uint64) []uint64 {
		step := min(stride, n-at)
		requests = appendRun(requests, first+uint64(at), step)
		at = (at + step) % n
		if at == 0 && r.Float64() > stay {
			n = r.objects(0.3, 30)
			first = r.fresh(n)
		}
		return requests
	}
}

// program reads a list of files in order, again and again. Some files are read on every
// run and others on a few, and the list may grow.
func (r *recipe) program() source {
	blocks := r.objects(0.5, 30)
	mean := r.spread(1, float64(blocks)/2)
	always := r.uniform(0.1, 1)
	growth := r.spread(0.01, 1) * float64(r.IntN(2))
	type part struct {
		file
		chance float64
	}
	var parts []part
	extend := func(blocks int) {
		for ; blocks > 0; blocks -= parts[len(parts)-1].blocks {
			p := part{r.newFile(func() int { return 1 + int(mean*r.ExpFloat64()) }), 1}
			if len(parts) > 0 && r.Float64() > always {
				p.chance = r.Float64()
			}
			parts = append(parts, p)
		}
	}
	extend(blocks)
	at, block := 0, 0
	return func(requests []uint64) []uint64 {
		requests = append(requests, parts[at].first+uint64(block))
		for block++; block == parts[at].blocks; {
			at, block = at+1, 0
			if at == len(parts) {
				at = 0
				extend(int(growth * float64(blocks) * r.Float64()))
			}
			if r.Float64() > parts[at].chance {
				block = parts[at].blocks
			}
		}
		return requests
	}
}

// stutter makes a source ask again for what it has just asked for, as a write after a read
// does. That is a habit of some keys, or else a matter of chance.
func (r *recipe) stutter(inner source) source {
	share := r.spread(0.02, 1)
	habit := r.IntN(2) == 0
	times := 1 + r.IntN(3)
	delay := r.spread(0.3, r.capacity/4)
	var due ranked.Heap
	var keys []uint64
	now := 0.0
	return func(requests []uint64) []uint64 {
		start := len(requests)
		asked := inner(requests)
		own := slices.Clone(asked[start:])
		requests = asked[:start]
		for _, key := range own {
			requests, now = append(requests, key), now+1
			chance := r.Float64()
			if habit {
				chance = float64(key*0x9e3779b97f4a7c15>>11) / (1 << 53)
			}
			for i := 1; i <= times && chance < share/float64(i); i++ {
				due.Set(uint32(len(keys)), now+delay*r.ExpFloat64()-1)
				keys = append(keys, key)
			}
			for due.Len() > 0 {
				id, at := due.Min()
				if at > now {
					break
				}
				due.Remove(id)
				requests = append(requests, keys[id])
			}
		}
		return requests
	}
}

// scan asks for keys that never come back.
func (r *recipe) scan() source {
	length := r.runLengths()
	return func(requests []uint64) []uint64 {
		f := r.newFile(length)
		return appendRun(requests, f.first, f.blocks)
	}
}

// workload mixes a few sources, which take turns. Their shares may change in phases.
func (r *recipe) workload(length int) []uint64 {
	kinds := []func() source{
		r.popular,
		r.popular,
		r.popular,
		r.recent,
		r.recent,
		r.sessions,
		r.sessions,
		r.loop,
		r.program,
		r.program,
		r.scan,
	}
	sources := make([]source, 1+r.IntN(5))
	weights, served := make([]float64, len(sources)), make([]float64, len(sources))
	for i := range sources {
		sources[i] = kinds[r.IntN(len(kinds))]()
		if r.IntN(3) == 0 {
			sources[i] = r.stutter(sources[i])
		}
	}
	turn := r.spread(0.3, 3*r.capacity)
	phase := r.capacity * r.spread(3, 1000)
	phaseEnd := 0
	var requests []uint64
	for len(requests) < length {
		if len(requests) >= phaseEnd {
			for i := range weights {
				weights[i], served[i] = r.spread(0.1, 1)*(0.05+r.ExpFloat64()), 0
			}
			phaseEnd = len(requests) + int(phase*r.ExpFloat64())
		}
		// The source that is furthest behind its share goes next.
		next, start := 0, len(requests)
		for i := range served {
			if served[i] < served[next] {
				next = i
			}
		}
		for end := start + 1 + int(turn*r.ExpFloat64()); len(requests) < end; {
			requests = sources[next](requests)
		}
		served[next] += float64(len(requests)-start) * r.ExpFloat64() / weights[next]
	}
	return requests[:length]
}

// sizes gives each key a lognormal size that has nothing to do with its requests.
func (r *recipe) sizes(keys []uint64) (sizes []int64, mean float64) {
	sigma, of := r.uniform(0.3, 2.2), map[uint64]int64{}
	for _, key := range keys {
		if of[key] == 0 {
			of[key] = 2 + int64(min(4096*math.Exp(sigma*r.NormFloat64()), 1e9))
		}
		sizes, mean = append(sizes, of[key]), mean+float64(of[key])/float64(len(keys))
	}
	return sizes, mean
}

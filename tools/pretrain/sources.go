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
	// origins holds the source of each key so far, and origin is the one at work.
	origins         []uint16
	origin, sources uint16
	// singleBlocks makes every file of the next sources one block long.
	singleBlocks bool
}

// A source is one kind of traffic. It appends a run of requests.
type source func(requests []uint64) []uint64

func (r *recipe) uniform(low, high float64) float64 { return low + (high-low)*r.Float64() }

// spread is uniform in the logarithm.
func (r *recipe) spread(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }

func (r *recipe) objects(low, high float64) int { return 2 + int(r.capacity*r.spread(low, high)) }

// fresh reserves n keys that no source has used, and returns the first.
func (r *recipe) fresh(n int) uint64 {
	first := len(r.origins)
	for range n {
		r.origins = append(r.origins, r.origin)
	}
	return uint64(first)
}

func appendRun(requests []uint64, first uint64, n int) []uint64 {
	for i := range uint64(n) {
		requests = append(requests, first+i)
	}
	return requests
}

// runLengths returns the lengths of files: single blocks for half of the sources.
func (r *recipe) runLengths() func() int {
	if r.singleBlocks || r.IntN(2) == 0 {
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
		return files[law.Draw(r.Rand)].appendTo(requests)
	}
}

// fading gives each new file some lots, and draws mostly from the recent ones. So files differ in
// popularity, and all lose it with age.
func (r *recipe) fading() source {
	const mostLots = 200
	length := r.runLengths()
	novelty := r.spread(0.03, 0.6)
	median := r.capacity * r.spread(0.05, 10)
	ageSigma := r.uniform(1, 3)
	lotsSigma := r.uniform(0.5, 2)
	var lots []file
	return func(requests []uint64) []uint64 {
		back := 1 + int(median*math.Exp(ageSigma*r.NormFloat64()))
		if back <= len(lots) && r.Float64() > novelty {
			return lots[len(lots)-back].appendTo(requests)
		}
		f := r.newFile(length)
		for range int(min(mostLots, math.Exp(lotsSigma*r.NormFloat64())+r.Float64())) {
			lots = append(lots, f)
		}
		return f.appendTo(requests)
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
				chance = chanceOf(key)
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
		return r.newFile(length).appendTo(requests)
	}
}

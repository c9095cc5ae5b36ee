package main

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

// These sources are like the work of a disk or a file server.

// chanceOf gives each number its own fixed draw from 0 to 1.
func chanceOf(x uint64) float64 {
	const bits = 53
	return float64(splitmix.Mix(x)>>(64-bits)) / (1 << bits)
}

func (f file) appendTo(requests []uint64) []uint64 { return appendRun(requests, f.first, f.blocks) }

// applications starts programs by their popularity. Each reads its own list of files, of which some
// are shared. It may skip a file, write a scratch file, or be replaced by a new version.
func (r *recipe) applications() source {
	length := r.runLengths()
	programs := make([][]file, 2+int(r.spread(1, 40)))
	blocks := r.capacity * r.spread(0.3, 40) / math.Sqrt(float64(len(programs)))
	sharing := r.uniform(0, 0.6)
	var installed []file
	install := func() (files []file) {
		for left := 1 + int(blocks*r.ExpFloat64()); left > 0; left -= files[len(files)-1].blocks {
			if len(installed) > 0 && r.Float64() < sharing {
				// The files that were installed first are shared most.
				files = append(files, installed[int(float64(len(installed))*math.Pow(r.Float64(), 2))])
				continue
			}
			files = append(files, r.newFile(length))
			installed = append(installed, files[len(files)-1])
		}
		return files
	}
	law := zipf.New(len(programs), r.uniform(0.3, 1.5))
	again := r.uniform(0, 0.6)
	upgrade := r.spread(0.005, 0.3)
	skip := r.spread(0.01, 0.5)
	scratch := r.spread(0.01, 0.4)
	running := 0
	var unread []file
	return func(requests []uint64) []uint64 {
		if len(unread) == 0 {
			if r.Float64() > again {
				running = law.Draw(r.Rand)
			}
			if programs[running] == nil || r.Float64() < upgrade {
				programs[running] = install()
			}
			unread = programs[running]
		}
		next := unread[0]
		unread = unread[1:]
		if r.Float64() < scratch {
			requests = r.newFile(length).appendTo(requests)
		}
		if r.Float64() < skip {
			return requests
		}
		return next.appendTo(requests)
	}
}

// builds runs a few jobs side by side, as a compiler's are. Each follows a script of small files from
// a library, in which some recur, and strays from it now and then.
func (r *recipe) builds() source {
	mean := r.spread(0.5, 6)
	length := func() int { return 1 + int(mean*r.ExpFloat64()) }
	files := r.capacity * r.spread(0.1, 8) / (1 + mean)
	library := make([]file, 2+int(files*r.spread(1, 10)))
	for i := range library {
		library[i] = r.newFile(length)
	}
	law := zipf.New(len(library), r.uniform(0.5, 1.2))
	recur := r.uniform(0, 0.4)
	write := func() (script []file) {
		for steps := 2 + int(files*r.uniform(0.3, 1.7)); len(script) < steps; {
			next := library[law.Draw(r.Rand)]
			if len(script) > 0 && r.Float64() < recur {
				next = script[len(script)-int(r.spread(1, float64(len(script))))]
			}
			script = append(script, next)
		}
		return script
	}
	script := write()
	rewrite := r.spread(0.02, 0.5)
	stray := r.spread(0.02, 0.5)
	output := r.spread(0.01, 0.3)
	jobs := make([][]file, 1+r.IntN(4))
	return func(requests []uint64) []uint64 {
		job := &jobs[r.IntN(len(jobs))]
		if len(*job) == 0 {
			if r.Float64() < rewrite {
				script = write()
			}
			*job = script
		}
		next := (*job)[0]
		*job = (*job)[1:]
		switch {
		case r.Float64() < output:
			next = r.newFile(length)
		case r.Float64() < stray:
			next = library[law.Draw(r.Rand)]
		}
		return next.appendTo(requests)
	}
}

// journal goes round one set of keys for ever, and skips a few.
func (r *recipe) journal() source {
	n := r.objects(0.5, 30)
	first := r.fresh(n)
	stride := int(r.spread(1, 20))
	skip := r.spread(0.001, 0.3)
	at := 0
	return func(requests []uint64) []uint64 {
		step := min(stride, n-at)
		if r.Float64() > skip {
			requests = appendRun(requests, first+uint64(at), step)
		}
		at = (at + step) % n
		return requests
	}
}

// flush goes round a set of keys, and writes those that are dirty. Each stretch of keys has its own chance of that.
func (r *recipe) flush() source {
	const leastChance = 0.02
	n := r.objects(0.5, 40)
	first := r.fresh(n)
	skew := r.spread(0.3, 10)
	logStretch := r.IntN(6)
	chances := make([]float64, n)
	for i := range chances {
		chances[i] = leastChance + math.Pow(chanceOf((first+uint64(i))>>logStretch), skew)
	}
	at := 0
	return func(requests []uint64) []uint64 {
		at = (at + 1) % n
		if at == 0 || r.Float64() < chances[at] {
			return append(requests, first+uint64(at))
		}
		return requests
	}
}

// backup reads long stretches, of new keys or of those next to an earlier request.
func (r *recipe) backup() source {
	mean := r.capacity * r.spread(0.05, 3)
	novelty := r.Float64()
	var unread file
	return func(requests []uint64) []uint64 {
		if unread.blocks == 0 {
			blocks := 1 + int(mean*r.ExpFloat64())
			if len(requests) == 0 || r.Float64() < novelty {
				unread = file{r.fresh(blocks), blocks}
			} else {
				first := requests[r.IntN(len(requests))]
				unread = file{first, min(blocks, len(r.origins)-int(first))}
			}
		}
		requests = append(requests, unread.first)
		unread = file{unread.first + 1, unread.blocks - 1}
		return requests
	}
}

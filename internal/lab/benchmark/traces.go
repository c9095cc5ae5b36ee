package benchmark

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trace"
)

// loadTraces checks the files that are there, before it fetches any, and then checks those. While the caller holds
// the traces, environments share them and read no file again.
func (b *Benchmark) loadTraces() ([]*trace.Trace, error) {
	var present, missing []publicTrace
	for _, t := range splits[b.Split] {
		if experiment.Exists(b.pathOf(t)) {
			present = append(present, t)
		} else {
			missing = append(missing, t)
		}
	}
	loaded, err := b.loadAll(present)
	if err != nil {
		return nil, err
	}
	for _, t := range missing {
		err = b.Fetch(t.name, b.pathOf(t))
		if err != nil {
			return nil, fmt.Errorf("%s is missing: %w", b.pathOf(t), err)
		}
	}
	fetched, err := b.loadAll(missing)
	return append(loaded, fetched...), err
}

func (b *Benchmark) optionsOf(t publicTrace) map[string]string {
	return t.at(percents[len(percents)-1]).options(b.DataDir)
}

func (b *Benchmark) pathOf(t publicTrace) string { return b.optionsOf(t)["trace"] }

func (b *Benchmark) loadAll(wanted []publicTrace) ([]*trace.Trace, error) {
	loaded := make([]*trace.Trace, len(wanted))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, t := range wanted {
		group.Go(func() (err error) {
			loaded[i], err = b.load(t)
			return err
		})
	}
	return loaded, group.Wait()
}

func (b *Benchmark) load(t publicTrace) (*trace.Trace, error) {
	log, err := experiment.LogOf(b.Env, b.optionsOf(t))
	var fault string
	switch {
	case err != nil:
		fault = fmt.Sprintf("it cannot be played (%v)", err)
	case log.Trace.Len() != t.requests || log.Trace.Objects() != t.objects:
		fault = fmt.Sprintf("it has %d requests for %d objects, and not %d for %d",
			log.Trace.Len(), log.Trace.Objects(), t.requests, t.objects)
	case hashOf(log.Trace) != t.hash:
		fault = "its requests differ in their order or their sizes"
	default:
		return log.Trace, nil
	}
	return nil, env.Invalidf("%s is not the benchmark's %s, as %s; move it away, and the right one will be fetched",
		b.pathOf(t), t.name, fault)
}

// hashOf returns the SHA-256 of all that a policy can see of a trace. That is, for each request, the object's number
// in order of first appearance in four bytes, and its size in eight, both little-endian.
func hashOf(t *trace.Trace) string {
	const requestBytes = 4 + 8
	requests := make([]byte, 0, requestBytes*t.Len())
	for i, id := range t.IDs() {
		requests = binary.LittleEndian.AppendUint32(requests, id)
		requests = binary.LittleEndian.AppendUint64(requests, uint64(t.Size(i)))
	}
	return fmt.Sprintf("%x", sha256.Sum256(requests))
}

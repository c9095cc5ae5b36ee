package chunkcache

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// view builds the observation.
type view interface {
	features() []env.Feature
	reset()
	// update shows the new request in a vector that still shows the one served. The
	// request for left has just dropped out of the window. Either may be None.
	update(vector []float32, served, left chunks.Handle)
}

// The paper's observation is the default up to one number of objects, and refused above another.
const (
	maxObjectsByDefault = 256
	maxObjectsShown     = 8192
)

func newView(o env.Options, c *chunkCache) (view, error) {
	objects := len(c.objects)
	compact := c.file != nil || objects > maxObjectsByDefault
	if o.IsSet("observation") {
		compact = o.Text("observation") == "compact"
	}
	if compact {
		return compactView{c}, nil
	}
	if objects > maxObjectsShown {
		return nil, fmt.Errorf(
			"the paper's observation grows with the %d objects, and its limit is %d; use observation=compact",
			objects, maxObjectsShown)
	}
	return paperView{c}, nil
}

// paperView is the paper's state. Each of its parts has one number for each object.
type paperView struct{ *chunkCache }

const (
	popularityPart = iota
	cachedPart
	// recencyPart holds 0 for the most recent object, and the number of objects for one never requested.
	recencyPart
	requestedPart
	paperParts
)

// part returns the numbers of one part, for a catalogue of some objects.
func part[T any](all []T, index, objects int) []T { return all[index*objects:][:objects] }

func (v paperView) features() []env.Feature {
	n := len(v.objects)
	all := make([]env.Feature, paperParts*n)
	for i, object := range v.objects {
		part(all, popularityPart, n)[i] = env.Feature{
			Name: fmt.Sprint("popularity", i), High: float32(v.window), Skewed: true,
		}
		part(all, cachedPart, n)[i] = env.Feature{Name: fmt.Sprint("cached", i), High: float32(object.Chunks)}
		part(all, recencyPart, n)[i] = env.Feature{Name: fmt.Sprint("recency", i), High: float32(n)}
		part(all, requestedPart, n)[i] = env.Feature{Name: fmt.Sprint("requested", i), High: 1}
	}
	return all
}

func (v paperView) reset() {
	places := part(v.Result.Vector, recencyPart, len(v.objects))
	for i := range places {
		places[i] = float32(len(places))
	}
}

func (v paperView) update(vector []float32, served, left chunks.Handle) {
	n := len(v.objects)
	counts := part(vector, popularityPart, n)
	counts[v.requested] = float32(v.node.Count(v.requested))
	if left != chunks.None {
		counts[left] = float32(v.node.Count(left))
	}
	cached := part(vector, cachedPart, n)
	for _, change := range v.node.Changes() {
		cached[change.Handle] = float32(change.To)
	}
	requested := part(vector, requestedPart, n)
	if served != chunks.None {
		moveToFront(part(vector, recencyPart, n), served)
		requested[served] = 0
	}
	requested[v.requested] = 1
}

// moveToFront gives an object place 0, and moves back the objects that were ahead of it.
func moveToFront(places []float32, object chunks.Handle) {
	const signShift = 31
	before := int32(places[object])
	for i, place := range places {
		// This is -1 for an object that was ahead, and otherwise 0. A branch would be mispredicted.
		ahead := (int32(place) - before) >> signShift
		places[i] = place - float32(ahead)
	}
	places[object] = 0
}

// compactView shows the node's own features, which suit any catalogue.
type compactView struct{ *chunkCache }

func (v compactView) features() []env.Feature {
	features := chunks.Features(v.window)
	return declare(features[:])
}

// declare turns the features of a core into those of a spec.
func declare(features []inference.Feature) []env.Feature {
	var all []env.Feature
	for _, f := range features {
		all = append(all, env.Feature{Name: f.Name, Low: f.Low, High: f.High, Edges: f.Edges, Skewed: f.Skewed})
	}
	return all
}

func (compactView) reset() {}

func (v compactView) update(vector []float32, _, _ chunks.Handle) { v.node.Observe(&v.service, vector) }

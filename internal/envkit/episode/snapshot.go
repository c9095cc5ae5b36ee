package episode

import (
	"context"
	"reflect"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/snapshot"
	"github.com/cachegym/cachegym/trace"
)

// sharedTypes lead to nothing that an episode changes.
var sharedTypes = []reflect.Type{
	reflect.TypeFor[*env.Spec](),
	reflect.TypeFor[*trace.Trace](),
	reflect.TypeFor[context.Context](),
	reflect.TypeFor[error](),
}

type savedEpisode struct {
	state *State
	image *snapshot.Image
	bytes int64
}

// SnapshotOf serves [env.Snapshotter] for the environment that has this state, which must keep the rules of
// package snapshot. workloadBytes is the size of any requests that were made for this episode alone. They
// are not copied, but the snapshot keeps them alive.
func (s *State) SnapshotOf(e env.Env, workloadBytes int64) (env.Snapshot, error) {
	if !s.running && !s.Result.Done() {
		return nil, env.Invalidf("there is no episode to take a snapshot of; reset first")
	}
	image := snapshot.Take(e, sharedTypes...)
	// Beside its copies, an image keeps alive the tables that they came from, after those have been outgrown.
	const copyAndOriginal = 2
	return &savedEpisode{state: s, image: image, bytes: copyAndOriginal*image.Bytes() + workloadBytes}, nil
}

func (e *savedEpisode) Restore() (*env.Result, error) {
	if err := e.state.ctx.Err(); err != nil {
		return nil, err
	}
	e.image.Restore()
	return e.state.Outcome()
}

func (e *savedEpisode) Bytes() int64 { return e.bytes }

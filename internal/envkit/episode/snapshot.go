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
	state         *State
	image         *snapshot.Image
	episode       uint64
	workloadBytes int64
}

// SnapshotOf serves [env.Snapshotter] for the environment that has this state, which must keep the rules of
// package snapshot. workloadBytes is the size of any requests that were made for this episode alone. They
// are not copied, but the snapshot keeps them alive.
func (s *State) SnapshotOf(e env.Env, workloadBytes int64) (env.Snapshot, error) {
	if !s.running && !s.Result.Done() {
		return nil, env.Invalidf("there is no episode to take a snapshot of; reset first")
	}
	image := snapshot.Take(e, sharedTypes...)
	return &savedEpisode{state: s, image: image, episode: s.episode, workloadBytes: workloadBytes}, nil
}

func (e *savedEpisode) Restore() (*env.Result, error) {
	if err := e.state.ctx.Err(); err != nil {
		return nil, err
	}
	e.image.Restore()
	return e.state.Outcome()
}

func (e *savedEpisode) Bytes() int64 {
	// Beside its copies, an image keeps alive the tables that they came from, after those have been outgrown.
	const copyAndOriginal = 2
	return copyAndOriginal * e.image.Bytes()
}

// EpisodeBytes tells a server what else the snapshot keeps alive, which all those of one episode share.
func (e *savedEpisode) EpisodeBytes() (episode uint64, bytes int64) {
	return e.episode, e.workloadBytes + e.image.ZeroBytes()
}

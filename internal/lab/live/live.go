// Package live runs DeepChunk's experiment on real sockets. A player asks a cache for the objects of
// an episode, one after another, and the cache asks an origin. Both links are throttled to the
// environment's speeds. Chunks are smaller than the paper's, and time runs faster.
package live

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	// ChunkSize is in bytes. The headers of a response are under 1% of it.
	ChunkSize = 64 << 10
	// Buffer is the memory that a node gets: as many chunks as it has by default.
	Buffer = 64 * ChunkSize
	// UsualSpeedUp leaves the stalls long beside the millisecond that a timer may be late.
	UsualSpeedUp = 20
)

// Setting is what a cache under test is given.
type Setting struct {
	// Clients is where it must answer.
	Clients net.Listener
	Origin  string
	// Dir is an empty folder, and Capacity the chunks that may be kept there.
	Dir      string
	Capacity int
	// Options are the environment's, scaled so that a real second is worth what the simulator's would be.
	Options map[string]string
	// Ready must be called when it can take requests.
	Ready func()
}

// Cache serves until ctx ends.
type Cache func(ctx context.Context, s Setting) error

// Run plays an episode through a cache, with time running some times faster. The hit ratio is
// worked out from the bytes that the origin sends, so it is measured alike for any cache.
func (e Episode) Run(ctx context.Context, cache Cache, speedUp float64) (Scores, error) {
	s, err := e.script(ctx)
	if err != nil {
		return Scores{}, err
	}
	dir, err := os.MkdirTemp("", "cachegym-live")
	if err != nil {
		return Scores{}, err
	}
	defer os.RemoveAll(dir)
	far, err := listenAt(ChunkSize * speedUp / s.service.Fetch)
	if err != nil {
		return Scores{}, err
	}
	source := &origin{catalogue: s.catalogue}
	server := &http.Server{Handler: source, ReadHeaderTimeout: time.Minute}
	go server.Serve(far) //nolint:errcheck // Its failure would fail the player.
	defer server.Close()
	near, err := listenAt(ChunkSize * speedUp / s.service.Deliver)
	if err != nil {
		return Scores{}, err
	}
	defer near.Close()

	ready := make(chan struct{})
	setting := Setting{
		Clients:  near,
		Origin:   far.url(),
		Dir:      dir,
		Capacity: s.capacity,
		Options:  s.scaledOptions(speedUp),
		Ready:    func() { close(ready) },
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() error { return cache(ctx, setting) })
	var scores Scores
	both.Go(func() error {
		select {
		case <-ready:
		case <-ctx.Done():
			return ctx.Err()
		}
		defer stop()
		var playErr error
		scores, playErr = s.play(ctx, near.url(), source, speedUp)
		return playErr
	})
	err = both.Wait()
	return scores, err
}

func (s *script) scaledOptions(speedUp float64) map[string]string {
	return map[string]string{
		"t_ini":           fmt.Sprint(s.service.Startup / speedUp),
		"stall_weight":    fmt.Sprint(s.service.StallWeight * speedUp),
		"download_weight": fmt.Sprint(s.service.DownloadWeight * speedUp),
	}
}

func (s *script) play(ctx context.Context, url string, source *origin, speedUp float64) (Scores, error) {
	transport := &http.Transport{DisableCompression: true}
	defer transport.CloseIdleConnections()
	player := Player{
		Client:    &http.Client{Transport: transport},
		ChunkSize: ChunkSize,
		Startup:   seconds(s.service.Startup / speedUp),
	}
	var mean Scores
	share := 1 / float64(len(s.requests))
	for _, index := range s.requests {
		object := s.catalogue[index]
		playback, err := player.Play(ctx, fmt.Sprint(url, "/", index), ChunkSize*speedUp/object.Process)
		if err != nil {
			return Scores{}, err
		}
		if playback.Checksum != source.checksum(index) {
			return Scores{}, fmt.Errorf("the cache sent wrong bytes for object %d", index)
		}
		fetched := float64(source.sent.Swap(0)) / ChunkSize
		mean.HitRatio += share * (1 - fetched/float64(object.Chunks))
		mean.Stall += share * speedUp * playback.Stall.Seconds()
		mean.Download += share * speedUp * playback.Download.Seconds()
	}
	return mean, nil
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/internal/lab/live"
	"github.com/cachegym/cachegym/internal/launch"
	"github.com/cachegym/cachegym/proxy"
)

const (
	requests, seeds = 1000, 5
	peer, ours      = "nginx", "dqn"

	minCut, hitRatioGap, stallGap = 0.4, 0.02, 0.15
	// blockBytes is what nginx adds to the size of each slice, for the header that it stores with it.
	blockBytes = 4 << 10
)

func printStalls(ctx context.Context) error {
	trial := live.Trial{
		Contenders: []live.Contender{{Name: peer, Cache: nginx}},
		Requests:   requests,
		Seeds:      seeds,
		SpeedUp:    live.UsualSpeedUp,
		Progress:   func(done, all int) { fmt.Fprintf(os.Stderr, "%d of %d runs\n", done, all) },
	}
	for _, policy := range []string{ours, "lfu", "lru"} {
		trial.Contenders = append(trial.Contenders, live.Contender{Name: policy, Cache: node(policy), Simulated: true})
	}
	outcomes, err := trial.Run(ctx)
	if err != nil {
		return err
	}
	fmt.Println("| Workload | Cache | Stall, s | Predicted | Hit ratio | Predicted | Cut in nginx's stall | Targets |")
	fmt.Println("|---|---|--:|--:|--:|--:|--:|---|")
	for _, correlation := range live.Correlations {
		for _, contender := range trial.Contenders {
			printStallRow(outcomes, correlation, contender.Name)
		}
	}
	return nil
}

func printStallRow(outcomes []*live.Outcome, correlation, name string) {
	mean := func(policy string, figure func(*live.Outcome) float64) float64 {
		return stat.Mean(live.Series(outcomes, correlation, policy, figure), nil)
	}
	stall := mean(name, live.MeasuredStall)
	hits := mean(name, live.MeasuredHits)
	if name == peer {
		fmt.Printf("| %s | nginx's slices | %.3f | | %.3f | | | |\n", correlation, stall, hits)
		return
	}
	predictedStall := mean(name, live.PredictedStall)
	predictedHits := mean(name, live.PredictedHits)
	cut := 1 - stall/mean(peer, live.MeasuredStall)
	targets := ""
	if name == ours {
		targets = strings.Join([]string{
			target(fmt.Sprintf("a cut of %g%%", 100*minCut), cut >= minCut),
			target(fmt.Sprintf("stall within %g%%", 100*stallGap), math.Abs(stall/predictedStall-1) <= stallGap),
			target(fmt.Sprintf("hit ratio within %g", hitRatioGap), math.Abs(hits-predictedHits) <= hitRatioGap),
		}, "; ")
	}
	fmt.Printf("| %s | `%s` | %.3f | %.3f | %.3f | %.3f | %.0f%% | %s |\n",
		correlation, name, stall, predictedStall, hits, predictedHits, 100*cut, targets)
}

func node(policy string) live.Cache {
	return func(ctx context.Context, s live.Setting) error {
		c := proxy.Config{Origin: s.Origin, Dir: s.Dir, Policy: policy, Options: s.Options, Ready: s.Ready}
		c.ChunkSize = live.ChunkSize
		c.Buffer = live.Buffer
		c.Capacity = int64(s.Capacity) * live.ChunkSize
		return proxy.Serve(ctx, s.Clients, nil, c)
	}
}

// nginx gets room for as many chunks as the node. It enforces that only every ten seconds, so its
// clock is sped up with all else. At its real pace it would hold several times its capacity.
func nginx(ctx context.Context, s live.Setting) error {
	library, err := launch.Faketime()
	if err != nil {
		return err
	}
	clock := []string{
		library,
		fmt.Sprintf("FAKETIME=+0 x%d", live.UsualSpeedUp),
		"FAKETIME_DONT_RESET=1",
	}
	// It evicts until it is below its limit, so the limit is a block more.
	capacity := int64(s.Capacity)*(live.ChunkSize+blockBytes) + blockBytes
	originAddress := strings.TrimPrefix(s.Origin, "http://")
	server, err := launch.Nginx{Dir: s.Dir, Environment: clock}.Cache(originAddress, capacity, live.ChunkSize)
	if err != nil {
		return err
	}
	defer server.Stop()
	context.AfterFunc(ctx, func() { _ = s.Clients.Close() })
	s.Ready()
	for {
		client, err := s.Clients.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		}
		if err != nil {
			return err
		}
		go forward(client, server.Address)
	}
}

// forward puts a server behind the throttled link. A failure here fails the player.
func forward(client net.Conn, address string) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(server, client)
		_ = server.Close()
	}()
	_, _ = io.Copy(client, server)
}

//go:build linux

package cacheaside

import (
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// Effort is what it took a server to answer some requests.
type Effort struct {
	Counts
	Elapsed time.Duration
	// ProcessorTime is the server's own, without that of whoever reads its log.
	ProcessorTime time.Duration
}

// Load starts a server on the real clock. Several clients share out the requests, and send them as fast as it answers.
func Load(start Starter, setup Setup, requests []Request, clients int) (Effort, error) {
	server, err := start(setup)
	if err != nil {
		return Effort{}, err
	}
	before, beforeErr := processorTime(server.pid())
	began := time.Now()
	err = sendAtOnce(server, requests, clients)
	elapsed := time.Since(began)
	after, afterErr := processorTime(server.pid())
	counts, stopErr := server.Stop()
	return Effort{counts, elapsed, after - before}, errors.Join(beforeErr, err, afterErr, stopErr)
}

func sendAtOnce(server Server, requests []Request, clients int) error {
	var taken atomic.Int64
	var group errgroup.Group
	for range clients {
		client, err := server.Connect()
		if err != nil {
			return errors.Join(err, group.Wait())
		}
		group.Go(func() error {
			for n := taken.Add(1); n <= int64(len(requests)); n = taken.Add(1) {
				_, err := client.Fetch(requests[n-1])
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

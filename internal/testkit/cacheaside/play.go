//go:build linux

package cacheaside

import (
	"fmt"
	"time"

	"github.com/cachegym/cachegym/internal/launch"
)

// Request is for the value of a key.
type Request struct {
	Time time.Duration
	Key  string
	Size int
	// TTL is in seconds. With 0 the value does not expire.
	TTL int
}

// Setup says how to start a server.
type Setup struct {
	// Dir is an empty folder for its files, best in memory.
	Dir string
	// Lines are those of its configuration, or memcached's flags.
	Lines []string
	// Log, unless empty, is the file that gets the server's own log of requests.
	Log string
	// Environment is added to the caller's.
	Environment []string
}

// Starter starts one kind of server.
type Starter func(Setup) (Server, error)

// Server is a running cache.
type Server interface {
	// Connect returns a client with a connection of its own.
	Connect() (Client, error)
	// Stop completes the log, and ends the server and its clients.
	Stop() (Counts, error)
	// catchUp lets the server do what is due, after a step of its clock.
	catchUp() error
	pid() int
}

// Client is for one goroutine.
type Client interface {
	// Fetch reads a value, and stores it if it was missing.
	Fetch(Request) (isHit bool, err error)
}

// Counts are the server's own.
type Counts struct {
	Hits, Misses int64
	// Dropped is how many lines it left out of its log.
	Dropped int64
}

// HitRatio is the share of the reads that hit.
func (c Counts) HitRatio() float64 { return float64(c.Hits) / float64(c.Hits+c.Misses) }

// Play starts a server, and sends it the requests of one client at their times.
func Play(start Starter, setup Setup, requests []Request) (Counts, error) {
	clock, err := launch.NewClock(setup.Dir)
	if err != nil {
		return Counts{}, err
	}
	setup.Environment = clock.Environment
	server, err := start(setup)
	if err != nil {
		return Counts{}, err
	}
	seen, err := send(server, clock, requests)
	counts, stopErr := server.Stop()
	switch {
	case err != nil:
		return counts, err
	case stopErr != nil:
		return counts, stopErr
	case counts != seen:
		return counts, fmt.Errorf("the server counted %+v, and its client %+v", counts, seen)
	}
	return counts, nil
}

// send returns what the client saw.
func send(server Server, clock *launch.Clock, requests []Request) (seen Counts, err error) {
	step := func(to time.Duration) error {
		err := clock.Set(to)
		if err != nil {
			return err
		}
		return server.catchUp()
	}
	var now time.Duration
	err = step(now)
	if err != nil {
		return seen, err
	}
	client, err := server.Connect()
	if err != nil {
		return seen, err
	}
	for i, request := range requests {
		for now < request.Time {
			// The servers have work to do each second, with or without requests.
			now = min(request.Time, now.Truncate(time.Second)+time.Second)
			err = step(now)
			if err != nil {
				return seen, err
			}
		}
		isHit, err := client.Fetch(request)
		if err != nil {
			return seen, fmt.Errorf("request %d: %w", i+1, err)
		}
		if isHit {
			seen.Hits++
		} else {
			seen.Misses++
		}
	}
	return seen, nil
}

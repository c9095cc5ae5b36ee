package httpapi_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"net"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/httpapi"
)

// Serve the built-in environments on loopback, and play one of them from a client.
func Example() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() {
		stopped <- httpapi.Serve(ctx, listener, httpapi.Config{Logger: slog.New(slog.DiscardHandler)})
	}()

	remote := httpapi.Remote{URL: "http://" + listener.Addr().String()}
	client, err := remote.Dial(ctx, "slotcache-v0", map[string]string{
		"workload": "flood", "capacity": "5", "requests": "60",
	})
	if err != nil {
		log.Fatal(err)
	}
	// The client is an env.Env. The suggested action is LRU's, which misses all of a flood.
	err = env.Play(ctx, client, 1, func(o *env.Observation) int { return o.Suggested })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(client.Metrics()["misses"], "misses")

	err = client.Close()
	if err != nil {
		log.Fatal(err)
	}
	stop()
	fmt.Println("the server ended with", <-stopped)
	// Output:
	// 60 misses
	// the server ended with <nil>
}

// Command node sets cachegym proxy beside nginx's cache, and prints a Markdown table.
//
//	node rates BINARY   how fast each serves what it has cached
//	node stalls         how long players stall behind each, on DeepChunk's workloads
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:])
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	switch {
	case len(args) == 2 && args[0] == "rates":
		return printRates(ctx, args[1])
	case len(args) == 1 && args[0] == "stalls":
		return printStalls(ctx)
	}
	return errors.New("usage: node rates BINARY, or node stalls")
}

// target returns the cell that names a target, and says if it is missed.
func target(name string, met bool) string {
	if met {
		return name
	}
	return name + ", missed"
}

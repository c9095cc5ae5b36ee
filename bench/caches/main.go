// Command caches measures the package cache and its peers, for bench/go_caches.py. It prints JSON.
//
//	caches costs CACHE
//	caches misses CACHE TRACE CAPACITY GOROUTINES
//
// CACHE is cachegym, otter, theine or ristretto. The costs are measured with a goroutine for each core
// that GOMAXPROCS allows.
package main

import (
	"encoding/json"
	"errors"
	"log"
	"os"
	"strconv"
)

var errUsage = errors.New("usage: caches costs CACHE | caches misses CACHE TRACE CAPACITY GOROUTINES")

func main() {
	result, err := measure(os.Args[1:])
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(result)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func measure(args []string) (any, error) {
	if len(args) < 2 || contenders[args[1]] == nil {
		return nil, errUsage
	}
	build := contenders[args[1]]
	switch {
	case args[0] == "costs":
		return measureCosts(build)
	case args[0] == "misses" && len(args) == 5:
		capacity, capacityErr := strconv.Atoi(args[3])
		goroutines, goroutinesErr := strconv.Atoi(args[4])
		if capacityErr == nil && goroutinesErr == nil {
			return measureMisses(build, args[2], capacity, goroutines)
		}
	}
	return nil, errUsage
}

// Command shop serves a made-up day of product pages through the package cache. docs/cache.md takes it
// round the loop of recording, comparing, training and loading:
//
//	go run ./examples/shop -record monday.csv
//	go run ./examples/shop -day 2 -model monday.safetensors
package main

import (
	"context"
	"flag"
	"fmt"
	"iter"
	"log"
	"math/rand/v2"
	"os"

	"github.com/cachegym/cachegym/cache"
)

const capacity = 1000

func main() {
	day := flag.Uint64("day", 1, "the day whose visits are served")
	model := flag.String("model", "", "evict by the model in this file")
	record := flag.String("record", "", "record the reads in this file")
	flag.Parse()
	log.SetFlags(0)
	err := run(*day, *model, *record)
	if err != nil {
		log.Fatal(err)
	}
}

func run(day uint64, modelPath, recordPath string) (err error) {
	options := cache.Options[string, []byte]{Capacity: capacity}
	if modelPath != "" {
		options.Model, err = os.ReadFile(modelPath)
		if err != nil {
			return err
		}
	}
	pages, err := cache.New(options)
	if err != nil {
		return err
	}
	defer pages.Close()
	if recordPath == "" {
		return serve(pages, day)
	}

	recording, err := pages.Record(recordPath, cache.RecordOptions{})
	if err != nil {
		return err
	}
	err = serve(pages, day)
	if err != nil {
		return err
	}
	stats, err := recording.Stop()
	fmt.Printf("recorded %d reads, and dropped %d\n", stats.Written, stats.Dropped)
	return err
}

func serve(pages *cache.Cache[string, []byte], day uint64) error {
	for url := range visits(day) {
		_, err := pages.GetOrLoad(context.Background(), url, render)
		if err != nil {
			return err
		}
	}
	stats := pages.Stats()
	fmt.Printf("%d hits and %d misses; LRU would have had %d misses\n", stats.Hits, stats.Misses, stats.LRUMisses)
	return nil
}

// render stands for the slow work that the cache saves.
func render(_ context.Context, url string) ([]byte, error) {
	return []byte("<h1>" + url + "</h1>"), nil
}

// visits mixes customers, who favour a few products, with a crawler that walks through all of them.
func visits(day uint64) iter.Seq[string] {
	const visitsPerDay, products, crawlerShare, skew = 100_000, 20_000, 0.2, 1.05
	rng := rand.New(rand.NewPCG(day, day))
	favourites := rand.NewZipf(rng, skew, 1, products-1)
	return func(yield func(string) bool) {
		var crawled uint64
		for range visitsPerDay {
			product := favourites.Uint64()
			if rng.Float64() < crawlerShare {
				crawled++
				product = crawled % products
			}
			if !yield(fmt.Sprint("/products/", product)) {
				return
			}
		}
	}
}

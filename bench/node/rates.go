package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	mathrand "math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cachegym/cachegym/internal/launch"
)

const (
	mib                  = 1 << 20
	objects, objectBytes = 16, 32 * mib
	roomy                = 4 * objects * objectBytes
	// openFiles lets nginx keep as many files open as the node does.
	openFiles = 1024

	clients   = 8
	rounds    = 5
	roundTime = 3 * time.Second
	minRate   = 0.8
)

// read is a kind of request: for so many bytes, at a random multiple of that.
type read struct {
	name  string
	bytes int64
}

var reads = []read{
	{"whole objects of 32 MiB", objectBytes},
	{"ranges of 4 MiB", 4 * mib},
	{"ranges of 1 MiB", mib},
	{"ranges of 64 KiB", 64 << 10},
}

func printRates(ctx context.Context, binary string) error {
	dir, err := os.MkdirTemp("", "cachegym-rates")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	caches, err := startWarmCaches(ctx, binary, dir)
	for _, cache := range caches {
		defer cache.Stop()
	}
	if err != nil {
		return err
	}
	fmt.Println("| Requests | Ours, MB/s | nginx's slices | Ratio | Target | nginx without slices | Ratio |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|")
	for _, r := range reads {
		rates, err := medianRates(ctx, caches, r)
		if err != nil {
			return err
		}
		own, sliced, whole := rates[0], rates[1], rates[2]
		fmt.Printf("| %s | %.0f | %.0f | %.2f | %s | %.0f | %.2f |\n",
			r.name, own, sliced, own/sliced, target(fmt.Sprint(minRate), own/sliced >= minRate), whole, own/whole)
	}
	return nil
}

// startWarmCaches returns our node, nginx with slices and nginx without, or those that it could start.
// Their origin is gone by then, so that any miss is an error.
func startWarmCaches(ctx context.Context, binary, dir string) (caches []*launch.Server, err error) {
	files, err := writeObjects(dir)
	if err != nil {
		return nil, err
	}
	origin, err := launch.Nginx{Dir: files}.Files(files)
	if err != nil {
		return nil, err
	}
	defer origin.Stop()
	address, err := launch.FreeAddress()
	if err != nil {
		return nil, err
	}
	cache, err := launch.Node(binary, dir, address, nil,
		"--origin", origin.URL(), "--capacity", fmt.Sprint(roomy, "B"), "--lifetime", "24h")
	if err != nil {
		return nil, err
	}
	caches = append(caches, cache)
	for _, slice := range []int64{mib, 0} {
		own, err := os.MkdirTemp(dir, "nginx")
		if err != nil {
			return caches, err
		}
		peer := launch.Nginx{Dir: own, Workers: runtime.NumCPU(), OpenFiles: openFiles}
		cache, err = peer.Cache(origin.Address, roomy, slice)
		if err != nil {
			return caches, err
		}
		caches = append(caches, cache)
	}
	buffer := make([]byte, mib)
	for _, cache := range caches {
		for object := range objects {
			err = errors.Join(err, fetch(ctx, http.DefaultClient, cache, object, 0, objectBytes, buffer))
		}
	}
	return caches, err
}

func writeObjects(dir string) (folder string, err error) {
	folder, err = os.MkdirTemp(dir, "origin")
	content := make([]byte, objectBytes)
	for object := 0; object < objects && err == nil; object++ {
		_, _ = rand.Read(content) // It never fails.
		err = os.WriteFile(filepath.Join(folder, strconv.Itoa(object)), content, 0o600)
	}
	return folder, err
}

// medianRates has the caches take turns, so that a slow minute falls on them all.
func medianRates(ctx context.Context, caches []*launch.Server, r read) ([]float64, error) {
	rates := make([][]float64, len(caches))
	for range rounds {
		for i, cache := range caches {
			rate, err := measureRate(ctx, cache, r)
			if err != nil {
				return nil, err
			}
			rates[i] = append(rates[i], rate)
		}
	}
	var medians []float64
	for _, own := range rates {
		slices.Sort(own)
		medians = append(medians, own[rounds/2])
	}
	return medians, nil
}

// measureRate returns megabytes a second.
func measureRate(ctx context.Context, cache *launch.Server, r read) (float64, error) {
	transport := &http.Transport{MaxIdleConnsPerHost: clients, DisableCompression: true}
	defer transport.CloseIdleConnections()
	client := &http.Client{Transport: transport}
	var received atomic.Int64
	var all errgroup.Group
	began := time.Now()
	for range clients {
		all.Go(func() error {
			buffer := make([]byte, mib/4)
			for time.Since(began) < roundTime {
				offset := r.bytes * mathrand.Int64N(objectBytes/r.bytes)
				err := fetch(ctx, client, cache, mathrand.IntN(objects), offset, r.bytes, buffer)
				if err != nil {
					return err
				}
				received.Add(r.bytes)
			}
			return nil
		})
	}
	err := all.Wait()
	return float64(received.Load()) / 1e6 / time.Since(began).Seconds(), err
}

func fetch(
	ctx context.Context, client *http.Client, cache *launch.Server, object int, offset, length int64, buffer []byte,
) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprint(cache.URL(), "/", object), nil)
	if err != nil {
		return err
	}
	if length < objectBytes {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", offset, offset+length-1))
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	// io.Discard itself would read in small pieces, and make the client the slowest part.
	n, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, response.Body, buffer)
	if err == nil && n != length {
		err = fmt.Errorf("%s answered %s with %d bytes, not %d", request.URL, response.Status, n, length)
	}
	return err
}

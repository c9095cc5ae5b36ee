package prefixcache

import (
	"fmt"
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

const (
	// maxCapacity is more blocks than a log can have.
	maxCapacity = math.MaxInt32
	// maxBlockBytes keeps the bytes of any capacity within 63 bits.
	maxBlockBytes = 1 << 32
	// longestProbe is the most requests that are generated only to count their blocks.
	longestProbe = 1_000_000
)

// blockBytesOf returns the size of a block, or 0 if it is not known.
func blockBytesOf(o env.Options, blockTokens int) (int64, error) {
	if !o.IsSet("bytes_per_token") {
		return 0, nil
	}
	text := o.Text("bytes_per_token")
	perToken, err := workload.ParseSize("bytes_per_token", text)
	if err != nil {
		return 0, err
	}
	if perToken > maxBlockBytes/int64(blockTokens) {
		return 0, fmt.Errorf("bytes_per_token %s makes a block of %d tokens larger than %s; %s",
			text, blockTokens, render.Bytes(maxBlockBytes), bytesPerTokenAdvice)
	}
	return perToken * int64(blockTokens), nil
}

const bytesPerTokenAdvice = "a token takes 2 x layers x KV heads x head size x bytes in a number, " +
	"so 48 layers with 4 KV heads of 128 in 16 bits give --set bytes_per_token=96KiB"

// setCapacity turns the text of a capacity into blocks.
func (r *replay) setCapacity(text string) error {
	c, err := workload.ParseCapacity(text)
	if err != nil {
		return err
	}
	r.inBytes = c.Unit == workload.Bytes
	if r.inBytes && r.blockBytes == 0 {
		return fmt.Errorf("a capacity in bytes needs the option bytes_per_token: %s", bytesPerTokenAdvice)
	}
	distinct := r.source.Blocks
	if c.Unit == workload.Percent && r.source.file == nil {
		if r.source.Requests > longestProbe {
			return fmt.Errorf("capacity %s needs a generated workload of at most %d requests; give it in blocks",
				text, longestProbe)
		}
		// Every seed must get the same capacity, so one fixed episode is counted.
		distinct = r.source.Generate(0).Blocks()
	}
	blocks, err := c.InBlocks(distinct, r.blockBytes)
	r.capacity = int(min(blocks, maxCapacity))
	return err
}

// CapacityInWords spells out the capacity in blocks.
func (r *replay) CapacityInWords() string { return r.inWords(r.capacity) }

func (r *replay) inWords(blocks int) string {
	return workload.CountInWords(int64(blocks), "block", float64(r.blockBytes))
}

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
	// maxBlockBytes is far beyond any model, and catches the size of a cache given as that of a token.
	maxBlockBytes = 1 << 36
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

// resolveCapacity turns the text of a capacity into blocks.
func (r *replay) resolveCapacity(text string) (blocks int64, err error) {
	c, err := workload.ParseCapacity(text)
	if err != nil {
		return 0, err
	}
	switch c.Unit {
	case workload.Bytes:
		r.inBytes = true
		return r.blocksIn(c, text)
	case workload.Percent:
		return r.source.shareOfBlocks(c, text)
	default:
		return c.Resolve(0, 1)
	}
}

func (r *replay) blocksIn(c workload.Capacity, text string) (int64, error) {
	if r.blockBytes == 0 {
		return 0, fmt.Errorf("a capacity in bytes needs the option bytes_per_token: %s", bytesPerTokenAdvice)
	}
	bytes, err := c.Resolve(0, 1)
	if err != nil || bytes < r.blockBytes {
		return 0, fmt.Errorf("capacity %s holds no block, which takes %s for its %d tokens; use more",
			text, render.Bytes(float64(r.blockBytes)), r.source.BlockTokens)
	}
	return bytes / r.blockBytes, nil
}

func (s requestSource) shareOfBlocks(c workload.Capacity, text string) (int64, error) {
	distinct := s.Blocks
	if s.file == nil {
		if s.Requests > longestProbe {
			return 0, fmt.Errorf("capacity %s needs a generated workload of at most %d requests; give it in blocks",
				text, longestProbe)
		}
		// Every seed must get the same capacity, so one fixed episode is counted.
		distinct = s.Generate(0).Blocks()
	}
	if distinct == 0 {
		return 0, fmt.Errorf("no prompt fills a block of %d tokens, so nothing can be cached; check block_tokens",
			s.BlockTokens)
	}
	blocks, err := c.Resolve(distinct, 1)
	if err != nil {
		return 0, fmt.Errorf("capacity %s of %d distinct full blocks rounds down to 0; use more", text, distinct)
	}
	return blocks, nil
}

// CapacityInWords spells out the capacity in blocks.
func (r *replay) CapacityInWords() string {
	return render.CountOf(float64(r.capacity), "block")
}

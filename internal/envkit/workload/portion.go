package workload

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/trace"
)

// portion is a part of a trace, between two shares of its length. They are decimals without needless zeros, so that
// equal portions are equal values. The zero value is the whole trace.
type portion struct{ from, to string }

const shareDigits = 30

var portionPattern = func() *regexp.Regexp {
	share := fmt.Sprintf(`(\d{1,%[1]d}(?:\.\d{0,%[1]d})?|\.\d{1,%[1]d})`, shareDigits)
	return regexp.MustCompile(`^\s*` + share + `\s*-\s*` + share + `\s*$`)
}()

// parsePortion reads 0-0.5.
func parsePortion(text string) (portion, error) {
	parts := portionPattern.FindStringSubmatch(text)
	if parts == nil {
		return portion{}, env.Invalidf("portion %.80q cannot be read; write two shares from 0 to 1, as in 0-0.5", text)
	}
	from, to := exactly(parts[1]), exactly(parts[2])
	one := big.NewRat(1, 1)
	switch {
	case from.Cmp(one) > 0 || to.Cmp(one) > 0:
		return portion{}, env.Invalidf("portion %s goes past the end; use shares from 0 to 1, as in 0.5-1",
			strings.TrimSpace(text))
	case from.Cmp(to) >= 0:
		return portion{}, env.Invalidf("portion %s holds nothing; end it after its start, as in 0-0.5",
			strings.TrimSpace(text))
	case from.Sign() == 0 && to.Cmp(one) == 0:
		return portion{}, nil
	}
	return portion{from: shortestDecimal(from), to: shortestDecimal(to)}, nil
}

func exactly(decimal string) *big.Rat {
	share, _ := new(big.Rat).SetString(decimal) // The pattern lets only decimals through.
	return share
}

func shortestDecimal(share *big.Rat) string {
	digits, _ := share.FloatPrec()
	return share.FloatString(digits)
}

func (p portion) isWhole() bool { return p == portion{} }

func (p portion) String() string { return p.from + "-" + p.to }

// among returns the portion's first request and the one after its last. Both are rounded down from exact products,
// so that 0.29 of 100 is 29, and two portions that share an end meet.
func (p portion) among(total int) (start, end int) {
	position := func(decimal string) int {
		product := exactly(decimal)
		product.Mul(product, big.NewRat(int64(total), 1))
		return int(new(big.Int).Quo(product.Num(), product.Denom()).Int64())
	}
	return position(p.from), position(p.to)
}

// of returns the portion as a trace of its own.
func (p portion) of(whole *trace.Trace) (*trace.Trace, error) {
	start, end := p.among(whole.Len())
	if start == end {
		return nil, env.Invalidf("portion %v of %d requests has none; widen it", p, whole.Len())
	}
	cut := (*requests.Frozen)(whole).Portion(start, end)
	if cut.List().Reads() == 0 {
		return nil, env.Invalidf("portion %v has writes or deletes but no read, so nothing would be scored; widen it",
			p)
	}
	if log := cut.List().Prompts; log != nil && log.Blocks() == 0 {
		return nil, env.Invalidf("portion %v has no full block, so nothing could be cached; widen it", p)
	}
	return (*trace.Trace)(cut), nil
}

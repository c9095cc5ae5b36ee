package workload

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Unit is what a capacity counts.
type Unit int

// The units of a capacity.
const (
	Objects Unit = iota
	Bytes
	Percent
)

// Capacity is a cache size as the user wrote it.
type Capacity struct {
	Unit Unit
	text string
	// amount is exact, so that 29% of 100 is 29.
	amount *big.Rat
}

var capacityPattern = regexp.MustCompile(`^(\d{1,20}(?:\.\d{1,20})?|\.\d{1,20})([eE][-+]?\d{1,2})? ?([A-Za-z]*|%)$`)

// ParseCapacity reads 1000 (objects), 2GiB (bytes) or 5% (of the distinct objects).
func ParseCapacity(text string) (Capacity, error) {
	c := Capacity{text: text, amount: new(big.Rat)}
	parts := capacityPattern.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return c, fmt.Errorf("capacity %q cannot be read; write a positive amount such as 1000 (objects), 2GiB or 5%%",
			text)
	}
	c.amount.SetString(parts[1] + parts[2])
	factor, isBytes := textfile.ByteUnit(parts[3])
	switch {
	case isBytes:
		c.Unit = Bytes
		c.amount.Mul(c.amount, big.NewRat(factor, 1))
	case parts[3] == "%":
		c.Unit = Percent
		if c.amount.Quo(c.amount, big.NewRat(100, 1)).Cmp(big.NewRat(1, 1)) > 0 {
			return c, fmt.Errorf("capacity %s is more than all objects; use at most 100%%", text)
		}
	case parts[3] != "":
		return c, fmt.Errorf("capacity %q has an unknown unit; "+
			"use none for objects, %% or B, KB, KiB and so on up to PiB",
			text)
	case !c.amount.IsInt():
		return c, fmt.Errorf("capacity %s is not a whole number of objects; for a share, write it as in 5%%", text)
	}
	if c.amount.Sign() == 0 {
		return c, fmt.Errorf("capacity %s holds nothing; use more than 0", text)
	}
	if c.amount.Cmp(big.NewRat(1<<61, 1)) > 0 {
		return c, fmt.Errorf("capacity %s is over the limit of 2^61; use less", text)
	}
	return c, nil
}

// Resolve returns the capacity in objects or bytes, rounded down. A percentage
// is of distinct objects. Any other amount is multiplied by scale, the share of
// the workload that is simulated.
func (c Capacity) Resolve(distinct int, scale float64) (int64, error) {
	if c.Unit == Percent {
		return c.times(big.NewRat(int64(distinct), 1), fmt.Sprintf("of %d distinct objects", distinct))
	}
	factor := new(big.Rat)
	factor.SetString(fmt.Sprint(scale))
	return c.times(factor, fmt.Sprintf("at a scale of %v", scale))
}

// OfBytes resolves a percentage of distinct bytes, rounded down.
func (c Capacity) OfBytes(distinct int64) (int64, error) {
	return c.times(big.NewRat(distinct, 1), fmt.Sprintf("of %d distinct bytes", distinct))
}

// InBlocks resolves it for a cache of equal blocks, rounded down. Only a capacity in bytes needs their size.
func (c Capacity) InBlocks(distinct int, blockBytes int64) (int64, error) {
	switch c.Unit {
	case Percent:
		return c.times(big.NewRat(int64(distinct), 1), fmt.Sprintf("of %d distinct full blocks", distinct))
	case Bytes:
		return c.times(big.NewRat(1, blockBytes), "in blocks of "+render.Bytes(float64(blockBytes)))
	default:
		return c.Resolve(distinct, 1)
	}
}

// times multiplies the amount by a factor, which basis names in an error.
func (c Capacity) times(factor *big.Rat, basis string) (int64, error) {
	factor.Mul(factor, c.amount)
	resolved := new(big.Int).Quo(factor.Num(), factor.Denom()).Int64()
	if resolved == 0 {
		return 0, fmt.Errorf("capacity %s %s rounds down to 0; use more", c.text, basis)
	}
	return resolved, nil
}

// ParseSize reads the bytes of an option, such as 4096 or 4KiB.
func ParseSize(option, text string) (int64, error) {
	var bytes int64
	size, err := ParseCapacity(text)
	if err == nil && size.Unit != Percent {
		bytes, _ = size.Resolve(0, 1) // It is 0 on an error.
	}
	if bytes == 0 {
		return 0, fmt.Errorf("%s %q is not a size; write it as in 64KiB", option, text)
	}
	return bytes, nil
}

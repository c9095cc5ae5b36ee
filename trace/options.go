package trace

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Options says how to read a file. The zero value recognises it by content.
type Options struct {
	// Format is one of [Formats], or empty.
	Format string
	// Columns maps id, size, time, op, ttl and type to columns, by name or by position
	// from 1, as in "id=lbn,size=4". The value "none" ignores a column, and
	// "id=host+path" joins two into one key.
	Columns string
	// SkipBadRows counts malformed rows where they would be errors.
	SkipBadRows bool
	// Limit, unless 0, stops after that many requests.
	Limit int
	// Sample, unless 0, keeps all requests for about that share of the keys.
	Sample float64
	// KeepTimes and KeepKeys spend memory on what most policies do not need.
	KeepTimes, KeepKeys bool
	// KeepEmpty keeps the requests of size 0, such as those answered with 304, which are otherwise skipped.
	KeepEmpty bool

	// Delimiter, unless empty, is the character between columns, or "tab", "space" or "none".
	Delimiter string
	// Where keeps the rows that meet every condition in a list such as "method=GET,HEAD;status!=404".
	Where string
	// Operations is "requests" (the default), which takes every row as a read; "reads", which keeps only
	// the reads; or "apply", which keeps writes and deletes as such.
	Operations string
	// TTL, unless empty, is how long objects live: a duration such as "90s" or "7d", or "column" for each row's own.
	TTL string
	// BlockSize, unless 0, splits each request into the blocks of so many bytes that it covers.
	BlockSize int64
	// SizeUnit, unless 0, is the bytes that a size of 1 stands for. Otherwise the column's name may give it.
	SizeUnit int64
	// TimeUnit, unless empty, is what the times count: "s", "ms", "us" or "ns". Otherwise the format, the column's
	// name or the size of the times may give it.
	TimeUnit string
}

func (o *Options) needsTimes() bool { return o.KeepTimes || o.TTL != "" }

// shapesRows reports an option that must see each row as a whole, and so rules out the fast paths.
func (b *builder) shapesRows() bool {
	return b.Where != "" || b.Operations != allAsRequests || b.TTL != "" || b.BlockSize != 0 ||
		b.SizeUnit != 0 || b.TimeUnit != ""
}

func (b *builder) parseOptions() (err error) {
	switch {
	case b.Limit < 0 || !(b.Sample >= 0 && b.Sample <= 1):
		return errors.New("the limit must not be negative, and the sample must be from 0 to 1")
	case b.BlockSize < 0 || b.BlockSize > maxSize:
		return errors.New("--block-size must be from 1 to 2^53 bytes; write it as in 4KiB")
	case b.SizeUnit < 0 || b.SizeUnit > maxSize:
		return errors.New("--size-unit must be from 1 to 2^53 bytes; write it as in 1KiB")
	case b.TimeUnit != "" && unitBySymbol(b.TimeUnit) == nil:
		return fmt.Errorf("--time-unit %s is unknown; choose s, ms, us or ns", b.TimeUnit)
	case b.Operations != allAsRequests && b.Operations != onlyReads && b.Operations != applyAll:
		return fmt.Errorf("--operations %s is unknown; choose requests, reads or apply", b.Operations)
	}
	b.chosen, err = parseColumns(b.Columns)
	if err != nil {
		return err
	}
	b.conditions, err = parseConditions(b.Where)
	if err != nil {
		return err
	}
	b.delimiter, err = parseDelimiter(b.Delimiter)
	if err != nil {
		return err
	}
	return b.parseTTLOption()
}

var delimiterNames = map[string]byte{
	"": 0, "tab": '\t', `\t`: '\t', "space": textfile.Spaces, "spaces": textfile.Spaces, "whitespace": textfile.Spaces,
	"comma": ',', "semicolon": ';', "bar": '|', "pipe": '|', "none": textfile.Whole,
}

func parseDelimiter(text string) (byte, error) {
	if delimiter, isName := delimiterNames[strings.ToLower(text)]; isName {
		return delimiter, nil
	}
	if len(text) != 1 || textfile.Fold(text) != "" || strings.ContainsAny(text, "\"\r\n\x00") || text[0] > '~' {
		return 0, fmt.Errorf("--delimiter %q cannot be used; give one mark such as , or ;, or tab, space or none", text)
	}
	return text[0], nil
}

package builder

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// Options says how to read a file. It has the fields of trace.Options, which documents them.
type Options struct {
	Format, Columns                   string
	SkipBadRows                       bool
	Limit                             int
	Sample                            float64
	KeepTimes, KeepKeys, KeepEmpty    bool
	Delimiter, Where, Operations, TTL string
	BlockSize, SizeUnit               int64
	TimeUnit                          string
}

// Purpose says what a trace is read for. It comes from the program, where Options come from its user.
type Purpose struct {
	// Prompts says whether the requests may be prompts.
	Prompts PromptOptions
	// Server is empty, or the family of the server that is to be modelled.
	Server string
	// NeedsCosts takes a column named cost unasked, and makes it an error to have none.
	NeedsCosts bool
}

// The values of Purpose.Server.
const (
	Redis     = "redis"
	Memcached = "memcached"
	Nginx     = "nginx"
)

// NeedsTimes reports that the trace keeps any times, and NeedsSeconds that their unit matters too.
func (b *Builder) NeedsTimes() bool   { return b.KeepTimes || b.NeedsSeconds() }
func (b *Builder) NeedsSeconds() bool { return b.TTL != "" || b.Purpose.Server != "" }

// DefaultTo sets the operations, and whether the log's own TTLs are read, as suits the server that the trace is read
// for. What the user has set stays, and so does what the first file has led to.
func (b *Builder) DefaultTo(operations string, readsTTLs bool) {
	if b.Purpose.Server == "" || b.Count > 0 {
		return
	}
	if !b.OperationsChosen {
		b.Operations = operations
		b.HasExtras = true
	}
	isIgnored := func(r schema.Role) bool { return strings.EqualFold(b.ChosenColumns[r], "none") }
	if readsTTLs && b.TTL == "" && b.Operations == ApplyAll && !isIgnored(schema.TTL) && !isIgnored(schema.Time) {
		b.TTL = ttlFromColumn
		b.isTTLDefault = true
	}
}

// KeepsKeyLengths reports that the trace is read for a server, or may be written out for one.
func (b *Builder) KeepsKeyLengths() bool { return b.Purpose.Server != "" || b.KeepKeys }

// ShapesRows reports an option that must see each row as a whole, and so rules out the fast paths.
func (b *Builder) ShapesRows() bool {
	return b.Where != "" || b.Operations != AllAsRequests || b.TTL != "" || b.BlockSize != 0 ||
		b.SizeUnit != 0 || b.TimeUnit != "" || b.Purpose.Server != ""
}

func (b *Builder) ParseOptions() (err error) {
	switch {
	case b.Limit < 0 || !(b.Sample >= 0 && b.Sample <= 1):
		return errors.New("the limit must not be negative, and the sample must be from 0 to 1")
	case b.BlockSize < 0 || b.BlockSize > requests.MaxSize:
		return errors.New("--block-size must be from 1 to 2^53 bytes; write it as in 4KiB")
	case b.SizeUnit < 0 || b.SizeUnit > requests.MaxSize:
		return errors.New("--size-unit must be from 1 to 2^53 bytes; write it as in 1KiB")
	case b.TimeUnit != "" && schema.UnitBySymbol(b.TimeUnit) == nil:
		return fmt.Errorf("--time-unit %s is unknown; choose s, ms, us or ns", b.TimeUnit)
	case b.Operations != AllAsRequests && b.Operations != OnlyReads && b.Operations != ApplyAll:
		return fmt.Errorf("--operations %s is unknown; choose requests, reads or apply", b.Operations)
	}
	b.ChosenColumns, err = schema.ParseChoice(b.Columns)
	if err != nil {
		return err
	}
	b.Conditions, err = parseConditions(b.Where)
	if err != nil {
		return err
	}
	b.ChosenDelimiter, err = parseDelimiter(b.Delimiter)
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

// parseTTLOption sets the builder's one TTL, or else names the column that has each row's.
func (b *Builder) parseTTLOption() error {
	seconds, isDuration := textfile.ParseDuration(b.TTL)
	switch {
	case b.TTL == "" || b.TTL == ttlFromColumn:
	case isDuration && seconds > 0:
		b.fixedTTL = seconds
		b.ShortestTTL = seconds
	case isDuration || b.TTL[0] <= '9':
		return fmt.Errorf("--ttl %s is not a positive duration; write it as in 90s, 15m, 1h30m or 7d, "+
			"or pass --ttl column", b.TTL)
	case b.ChosenColumns[schema.TTL] == "":
		b.ChosenColumns[schema.TTL] = b.TTL
	}
	return nil
}

func (b *Builder) ReadsTTLs() bool { return b.TTL != "" && b.fixedTTL == 0 }

// ttlFromColumn is the value of Options.TTL that takes each row's own.
const ttlFromColumn = "column"

// The values of Options.Operations.
const (
	AllAsRequests = "requests"
	OnlyReads     = "reads"
	ApplyAll      = "apply"
)

// Condition is one part of Options.Where.
type Condition struct {
	Column string
	values []string
	// negated keeps the rows that have none of the values.
	negated bool
	// matched reports that some row had one of the values, and examples holds a few that rows did have.
	matched  bool
	examples []string
}

func parseConditions(text string) ([]*Condition, error) {
	if text == "" {
		return nil, nil
	}
	var conditions []*Condition
	for part := range strings.SplitSeq(text, ";") {
		column, list, found := strings.Cut(part, "=")
		c := &Condition{}
		column, c.negated = strings.CutSuffix(column, "!")
		c.Column = strings.TrimSpace(column)
		if !found || c.Column == "" || strings.ContainsAny(c.Column, "<>") {
			return nil, fmt.Errorf("--where: cannot use %q; there are only = and !=, as in status=200,206", part)
		}
		for value := range strings.SplitSeq(list, ",") {
			c.values = append(c.values, strings.TrimSpace(value))
		}
		conditions = append(conditions, c)
	}
	return conditions, nil
}

func (c *Condition) Passes(field []byte) bool {
	const mostExamples = 5
	for _, value := range c.values {
		if value == string(field) {
			c.matched = true
			return !c.negated
		}
	}
	if len(c.examples) < mostExamples && !c.matched && !slices.Contains(c.examples, string(field)) {
		c.examples = append(c.examples, string(field))
	}
	return c.negated
}

// doubt says so if no row had any of the values, which may then be misspelt.
func (c *Condition) doubt() string {
	if c.matched || c.examples == nil {
		return ""
	}
	return fmt.Sprintf("--where: no row has %s=%s; its values include %s",
		c.Column, strings.Join(c.values, " or "), textfile.ListNames(c.examples))
}
